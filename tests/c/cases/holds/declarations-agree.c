// A name may be declared again with the same meaning.
// expect: unreachable
#include <assert.h>
#include <stdint.h>

typedef int count_t;
typedef int count_t;
extern const count_t table[];
const int table[] = {1, 2};
static int state;
static int state = 3;
__attribute__((section(".data.fast"))) int speed = 4;

int main(void)
{
    assert(table[1] + state + speed == 9);
}
