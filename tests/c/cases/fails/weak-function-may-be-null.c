// Nothing defines it, so its address is null.
// expect: reachable
#include <assert.h>

extern void hook(void) __attribute__((weak));

int main(void)
{
    assert(hook != 0);
}
