// expect: unreachable
// Every element of a long array is exact.
#include <assert.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
static int squares[256];
int main(void)
{
    int i = __VERIFIER_nondet_uchar();
    squares[i] = 1;
    squares[(i + 1) % 256] = 2;
    assert(squares[i] == 1);
}
