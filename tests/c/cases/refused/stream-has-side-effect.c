// Only a plain `stdout` or `stderr` is passed over.
// expect: refused
#include <assert.h>
#include <stdio.h>

int main(void)
{
    int n = 0;
    fprintf((n++, stderr), "");
    assert(n == 0);
}
