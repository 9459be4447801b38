#include <assert.h>
#include <stdint.h>

static volatile uint16_t level;

void adc_isr(void)
{
    level = level == 0x00FF ? 0x0100 : 0x00FF;
}

int main(void)
{
#ifdef __AVR__
    __asm__ volatile("sei");
#endif
    for (;;)
        assert(level <= 0x0100);
}
