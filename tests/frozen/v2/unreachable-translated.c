#include <assert.h>
#include <stdint.h>
#include "pinned.h"

int main(void) {
    uint32_t sum = 0;
    for (uint16_t i = 0; i < LIMIT; i++) {
        sum += 2;
    }
    assert(sum == 2u * LIMIT);
    return 0;
}
