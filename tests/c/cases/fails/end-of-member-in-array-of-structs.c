// Other members lie between the two arrays.
// expect: reachable
#include <assert.h>
#include <stdint.h>

struct { uint8_t data[4]; uint8_t crc; } frames[2];

int main(void)
{
    assert(frames[0].data + 4 == frames[1].data);
}
