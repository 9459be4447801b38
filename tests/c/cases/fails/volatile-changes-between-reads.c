// expect: reachable
#include <assert.h>
#include <stdint.h>
typedef struct { volatile uint32_t control, status; } uart_t;
#define UART ((uart_t *)0x40004400u)
extern volatile uint8_t ready;
int main(void)
{
    UART->control |= 1u << 3;
    if (ready == 7 && UART->status == 41)
        assert(UART->status != 42); // fails
}
