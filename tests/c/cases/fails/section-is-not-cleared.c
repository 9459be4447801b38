// The variable keeps its value over a reset.
// expect: reachable
#include <assert.h>
#include <stdint.h>

__attribute__((section(".noinit"))) uint32_t boots;

int main(void)
{
    assert(boots == 0);
}
// untested: the host clears the section
