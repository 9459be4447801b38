// The next member starts where the array ends.
// expect: reachable
#include <assert.h>
#include <stdint.h>

struct { uint8_t data[4]; uint8_t crc; } frame;

int main(void)
{
    assert(frame.data + 4 != &frame.crc);
}
