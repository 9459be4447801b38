// expect: unreachable
// A long local array is initialised from its start, and only that part is read.
#include <assert.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
int main(void)
{
    unsigned char buffer[300];
    int length = __VERIFIER_nondet_uchar(), sum = 0;
    for (int i = 0; i < length; i++)
        buffer[i] = __VERIFIER_nondet_uchar() & 15;
    for (int i = 0; i < length; i++)
        sum = buffer[i];
    assert(sum < 16);
}
