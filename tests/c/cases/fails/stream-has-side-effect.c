// The stream is evaluated as any argument.
// expect: reachable
#include <assert.h>
#include <stdio.h>

int main(void)
{
    int n = 0;
    fprintf((n++, stderr), "");
    assert(n == 0);
}
