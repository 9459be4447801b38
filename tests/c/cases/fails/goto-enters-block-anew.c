// The jump starts a new lifetime. The division is for the test, which sees no dangling pointer.
// expect: reachable
// flags: --checks index

int main(void)
{
    int *p = 0;
    {
    again:
        if (p)
            return 1 / *p; // fails
        int x = 0;
        p = &x;
    }
    goto again;
}
