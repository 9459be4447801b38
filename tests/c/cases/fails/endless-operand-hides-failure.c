// The compiler may divide first.
// expect: reachable

static int wait(void) { for (;;); }
static int add(int a, int b) { return a + b; }

int main(void)
{
    int zero = 0;
    return add(wait(), 1 / zero);
}
