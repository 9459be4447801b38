// expect: reachable
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
static int is_pair(int a, int b) { return a == 1 && b == 2; }
int main(void)
{
    assert(!is_pair(__VERIFIER_nondet_int(), __VERIFIER_nondet_int())); // fails
}
