// A branch is a block even without braces. The division is for the test, which sees no dangling pointer.
// expect: reachable
// flags: --checks index

int main(void)
{
    int *p = 0, wanted = 1;
    if (wanted)
        p = &(int){0};
    return 1 / *p; // fails
}
