// expect: unreachable
// The program is safe, but the model does not hold the element. Its run must not become a verdict.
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
