// It is meant to go on into `b`.
// expect: refused
// flags: --checks assert
#include <assert.h>
#include <string.h>

struct { int id, a, b; } s;

int main(void)
{
    memset(&s.a, 0, 2 * sizeof(int));
    assert(0);
}
