/* Shows each received byte on eight LEDs. */
#include "board.h"

int serial_read(void);

int main(void)
{
    for (;;) {
        int byte = serial_read();
        if (byte >= 0)
            LEDS = byte;
    }
}
