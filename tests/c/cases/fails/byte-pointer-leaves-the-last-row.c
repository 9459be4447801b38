// A pointer to the first byte stays within the whole array.
// expect: reachable
#include <stdint.h>

uint8_t m[2][2] = {{1, 2}, {3, 4}};

int main(void)
{
    const uint8_t *bytes = &m[0][0];
    return bytes[4]; // fails
}
