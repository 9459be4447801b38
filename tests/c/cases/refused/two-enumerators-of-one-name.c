// As if two sources were included.
// expect: refused
#include <assert.h>

enum { LIMIT = 9 };
int limit(void) { return LIMIT; }
enum { LIMIT = 3 };

int main(void)
{
    assert(limit() < 4);
}
