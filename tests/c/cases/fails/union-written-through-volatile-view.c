// The second member sees the write.
// expect: reachable
#include <assert.h>
#include <stdint.h>

union reg { uint32_t word; struct { uint32_t enabled : 1; } bits; } mock;

static void enable(volatile union reg *reg) { reg->word = 1; }

int main(void)
{
    enable(&mock);
    assert(mock.bits.enabled == 0);
}
