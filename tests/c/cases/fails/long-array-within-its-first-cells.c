// expect: reachable
#include <assert.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
static int counts[256];
int main(void)
{
    counts[__VERIFIER_nondet_uchar()] = 5;
    counts[__VERIFIER_nondet_uchar()] = 1;
    assert(counts[__VERIFIER_nondet_uchar()] != 5); // fails
}
