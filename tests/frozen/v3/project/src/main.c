#include <assert.h>
#include "clamp.h"

int __VERIFIER_nondet_int(void);

int main(void) {
    assert(clamp(__VERIFIER_nondet_int()) <= LIMIT + SLACK);
    return 0;
}
