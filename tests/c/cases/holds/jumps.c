// expect: unreachable
// Duff's device, and labels before a declaration and before a brace.
#include <assert.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
int main(void)
{
    int count = __VERIFIER_nondet_uchar() % 20 + 1, rounds = (count + 2) / 3, done = 0;
    switch (count % 3) {
    case 0: do { done++;
    case 2:      done++;
    case 1:      done++;
            } while (--rounds > 0);
    }
    goto compare;
compare:
    int is_equal = done == count;
    assert(is_equal);
    goto end;
end:
}
