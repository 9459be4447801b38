// A pointer into an array at a fixed address keeps its bounds.
// expect: reachable
#include <stdint.h>

typedef struct { volatile uint32_t AFR[2]; volatile uint32_t BRR; } gpio_t;
#define GPIOA ((gpio_t *)0x48000000)

int main(void)
{
    volatile uint32_t *next = GPIOA->AFR;
    next[1] = 1;
    next[2] = 1; // fails
}
