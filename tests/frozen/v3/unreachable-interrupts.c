// flatcert-options: --target arm-none-eabi --interrupt on_byte:1
#include <stdint.h>
#include "ring.h"

static volatile uint8_t ring[RING_SIZE], head, tail;

void on_byte(void) {
    uint8_t next = (head + 1u) % RING_SIZE;
    if (next != tail) {
        ring[head] = 1;
        head = next;
    }
}

int main(void) {
    for (;;) {
        if (tail != head) {
            ring[tail] = 0;
            tail = (tail + 1u) % RING_SIZE;
        }
    }
}
