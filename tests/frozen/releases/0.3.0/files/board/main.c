#include <assert.h>
#include <stdint.h>

static volatile uint8_t ticks;

void SysTick_Handler(void)
{
    ticks = ticks < 99 ? ticks + 1 : 0;
}

int main(void)
{
    for (;;)
        assert(ticks < 100);
}
