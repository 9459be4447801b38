// expect: reachable
extern unsigned char __VERIFIER_nondet_uchar(void);
enum { TOP = 1 << 31 };
int main(void)
{
    return (__VERIFIER_nondet_uchar() << 24) == TOP; // fails
}
