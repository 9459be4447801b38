// A pointer to the first byte may visit the whole array.
// expect: unreachable
#include <assert.h>
#include <stdint.h>

uint8_t m[2][2] = {{1, 2}, {3, 4}};

int main(void)
{
    const uint8_t *bytes = &m[0][0];
    for (int i = 0; i < 4; i++)
        assert(bytes[i] == i + 1);
}
