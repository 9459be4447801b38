// expect: reachable
// A low-pass filter should decay to 0, but C's division rounds towards zero, so it sticks at 7.
#include <assert.h>
#include <stdint.h>

static int32_t level = 1000;

static void filter(int16_t sample)
{
    level += (sample - level) / 8;
}

int main(void)
{
    int32_t before;
    do {
        before = level;
        filter(0);
    } while (level != before);
    assert(level == 0); // fails
}
