// The macros for the byte order are defined.
// expect: reachable
#include <assert.h>

int main(void)
{
#if __BYTE_ORDER__ != __ORDER_BIG_ENDIAN__
    assert(0); // fails
#endif
}
