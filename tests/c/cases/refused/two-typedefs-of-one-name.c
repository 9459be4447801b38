// As if two sources were included.
// expect: refused
#include <assert.h>
#include <stdint.h>

typedef uint8_t count_t;
int after(int value) { count_t count = value; return ++count; }
typedef uint32_t count_t;

int main(void)
{
    assert(after(255) != 0);
}
