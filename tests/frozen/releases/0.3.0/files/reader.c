#include <assert.h>
#include <stdint.h>

void receive(uint8_t *bytes);
static uint8_t frame[4];

int main(void)
{
    receive(frame);
    frame[0] = 7;
    assert(frame[0] == 7);
    return 0;
}
