// expect: unreachable
// flags: --target ip16 --unsigned-char
#include <assert.h>
#include <limits.h>
#include <stdint.h>
int main(void)
{
    uint16_t top = 65535;
    assert(sizeof(int) == 2 && sizeof(long) == 4 && sizeof(void *) == 2 && sizeof 32768 == 4);
    assert(top + 1 == 0 && top == -1 && sizeof 0x8000 == 2 && UINT_MAX == 65535);
    assert('\xff' == 255 && CHAR_MIN == 0 && INT32_C(1) << 20 == 1048576 && -1L < 1u);
}
