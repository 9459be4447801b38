// expect: reachable
#include <assert.h>
extern _Bool __VERIFIER_nondet_bool(void);
static int digits(int n) { return n == 0 ? 0 : __VERIFIER_nondet_bool() + 2 * digits(n - 1); }
int main(void)
{
    int first = digits(3);
    assert(first != 6 || digits(2) != 1); // fails
}
