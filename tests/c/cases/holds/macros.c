// expect: unreachable
// Rescanning, stringizing, pasting and variable arguments.
#include <assert.h>
#define STR(x) #x
#define XSTR(x) STR(x)
#define CAT(a, b) a##b
#define ID(x) x
#define COUNT(...) PICK(0, ##__VA_ARGS__, 3, 2, 1, 0)
#define PICK(z, a, b, c, n, ...) n
#define SUM(first, ...) (first __VA_OPT__(+) __VA_ARGS__)
#define FIELDS(X) X(red, 1) X(green, 2) \
                  X(blue, 4)
#define AS_ENUM(name, value) CAT(is_, name) = value,
#define f(a) a * g
#define g(a) f(a)
enum { FIELDS(AS_ENUM) g = 5, self = 1 };
#define self (self + 1)
#if defined(CAT) && !defined MISSING && (0 && 1 / 0) == 0 && 'a' == 97
#define BRANCH 1
#elif 1 / 0
#error don't come here
#endif
int main(void)
{
    assert(sizeof STR(a  +  "b\n") == 10 && sizeof XSTR(BRANCH) == 2 && sizeof STR(BRANCH) == 7);
    assert(CAT(1, 2) == 12 && CAT(, 3) == 3 && CAT(4, ) == 4 && CAT(0x, 1F) == 31);
    assert(COUNT() == 0 && COUNT(a) == 1 && COUNT(a, (b, c), d) == 3);
    assert(SUM(1) == 1 && SUM(1, 2) == 3 && is_blue == 4);
    assert(ID(ID(self)) == 2 && f(2)(9) == 90 && ID(-)-1 == 1);
    assert(__LINE__ == 30);
}
