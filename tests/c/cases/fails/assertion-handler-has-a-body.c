// The call is the failure, whatever the handler does.
// expect: reachable

void __assert_func(const char *file, int line, const char *function, const char *test) { for (;;); }

int main(void)
{
    __assert_func("", 1, "", "0"); // fails
}
