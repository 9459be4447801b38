// expect: unreachable
// A line reader stays within its buffer, whatever bytes the UART delivers.
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#define UART_DATA (*(volatile uint8_t *)0x40004404u)

typedef struct {
    char text[128];
    uint8_t length;
} line_t;

static bool line_feed(line_t *line, uint8_t byte)
{
    switch (byte) {
    case '\n':
        line->text[line->length] = '\0';
        return true;
    case '\b':
        if (line->length > 0)
            line->length--;
        return false;
    default:
        if (line->length < sizeof line->text - 1)
            line->text[line->length++] = (char)byte;
        return false;
    }
}

int main(void)
{
    static line_t line;

    // flatcert-waive endless: the main loop
    for (;;) {
        if (line_feed(&line, UART_DATA)) {
            assert(line.length < sizeof line.text);
            line.length = 0;
        }
    }
}
