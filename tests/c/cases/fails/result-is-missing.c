// expect: reachable
extern int __VERIFIER_nondet_int(void);
static int sign(int x)
{
    if (x != 0)
        return x > 0 ? 1 : -1;
}
int main(void)
{
    sign(0);
    return sign(__VERIFIER_nondet_int()); // fails
}
