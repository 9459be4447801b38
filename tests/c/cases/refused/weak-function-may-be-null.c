// The linker decides.
// expect: refused
#include <assert.h>

extern void hook(void) __attribute__((weak));

int main(void)
{
    assert(hook != 0);
}
