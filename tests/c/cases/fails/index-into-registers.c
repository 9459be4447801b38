// An array at a fixed address has bounds.
// expect: reachable
#include <stdint.h>

typedef struct { volatile uint32_t AFR[2]; volatile uint32_t BRR; } gpio_t;
#define GPIOA ((gpio_t *)0x48000000)

int main(void)
{
    int pin = 17;
    GPIOA->AFR[pin >> 3] = 1; // fails
}
