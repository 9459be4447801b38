// expect: reachable
extern _Bool __VERIFIER_nondet_bool(void);
static struct timer { int left; } timer, *active;
int main(void)
{
    if (__VERIFIER_nondet_bool())
        active = &timer;
    return active->left; // fails
}
