#include <assert.h>

void harness(void)
{
    unsigned count, sum = 0;
    __CPROVER_assume(count <= 8);
    for (unsigned i = 0; i < count; i++)
        sum += 2;
    assert(sum <= 16);
}
