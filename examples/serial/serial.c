/* Received bytes wait in a queue. It has a race: see docs/tutorial.md. */
#include <assert.h>
#include "board.h"

#define SIZE 4

static volatile uint8_t queue[SIZE], head, tail, count;

void USART1_IRQHandler(void)
{
    uint8_t byte = USART1_DATA;
    assert(count > 0 || head == tail); /* no byte is forgotten */
    if (count < SIZE) {
        queue[head] = byte;
        head = (head + 1) % SIZE;
        count++;
    }
}

/* The oldest byte, or -1. */
int serial_read(void)
{
    if (count == 0)
        return -1;
    uint8_t byte = queue[tail];
    tail = (tail + 1) % SIZE;
    count--;
    return byte;
}
