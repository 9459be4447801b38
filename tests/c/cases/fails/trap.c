// A trap is how firmware often asserts.
// expect: reachable

int main(void)
{
    __builtin_trap(); // fails
}
