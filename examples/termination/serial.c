// expect: nonterminating
//
// A main loop that is meant to run for ever. The loops inside it must not.

#include <assert.h>
#include <stdint.h>

uint8_t read_length(void);
uint8_t line_is_busy(void);

int main(void) {
    // flatcert-waive endless: it serves frames until the power goes
    while (1) {
        uint8_t length = read_length();
        for (uint8_t sent = 0; sent < length; sent++) {
            uint16_t patience = 1000;
            while (line_is_busy() && patience > 0) {
                patience--;
            }
            assert(sent < 255);
        }
    }
}
