// expect: reachable
// flags: --checks assert
#include <assert.h>
int main(void)
{
    struct { short a[3]; } s;
    for (int x; ; )
        assert(x != 77 || s.a[2] != -5); // fails
}
// untested: the test does not feed a variable that a `for` declares
