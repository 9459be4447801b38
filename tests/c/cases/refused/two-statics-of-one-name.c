// As if two sources were included.
// expect: refused
#include <assert.h>
#include <stdint.h>

static uint32_t count = 1;
static uint8_t count = 255;

int main(void)
{
    count++;
    assert(count != 0);
}
