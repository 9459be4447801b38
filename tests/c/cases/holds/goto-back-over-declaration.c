// An object lives as long as its block.
// expect: unreachable
#include <assert.h>

int main(void)
{
    int *p = 0;
again:
    if (p) {
        assert(*p == 1);
        return 0;
    }
    int x = 1;
    p = &x;
    goto again;
}
