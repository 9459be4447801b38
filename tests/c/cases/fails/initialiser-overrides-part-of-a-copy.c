// GCC leaves nothing of the copied member.
// expect: reachable
#include <assert.h>

struct pair { int a, b; };
struct box { struct pair pair; };
struct crate { struct box box; };

int main(void)
{
    struct box box = {{1, 2}};
    struct crate crate = {.box = box, .box.pair = {5}};
    assert(crate.box.pair.b == 2);
}
