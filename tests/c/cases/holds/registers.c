// Each member of a volatile union reads as any value, so all may be used.
// expect: unreachable
#include <assert.h>
#include <stdint.h>

typedef struct { volatile uint32_t AFR[2]; volatile uint32_t BRR; } gpio_t;
#define GPIOA ((gpio_t *)0x48000000)

volatile union { uint32_t word; uint8_t bytes[4]; } status;

int main(void)
{
    for (int pin = 0; pin < 16; pin++)
        GPIOA->AFR[pin >> 3] |= 1;
    status.word = 1;
    assert(status.bytes[3] <= 255);
}
