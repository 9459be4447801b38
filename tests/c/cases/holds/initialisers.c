// expect: unreachable
// Designators, elided braces, overrides, strings and compound literals.
#include <assert.h>
struct point { int x, y; };
struct shape { char name[4]; struct point at[2]; struct { int id; }; const char *label; };
static struct shape shapes[] = {
    "abc", 1, 2, 3, 4, 5, "first",
    [2] = {.at[1].x = 7, 8, .name = {"z"}},
    [1].at[0].y = 9, [1] = {.id = 6},
};
static int *const last = &shapes[2].at[1].y;
int main(void)
{
    struct point p = {.y = 2}, pair[] = {p, {3}, 4};
    assert(sizeof shapes / sizeof *shapes == 3 && sizeof pair == 24);
    assert(shapes[0].at[1].y == 4 && shapes[0].id == 5 && shapes[0].label[4] == 't');
    assert(shapes[1].at[0].y == 0 && shapes[1].id == 6 && !shapes[1].label);
    assert(*last == 8 && shapes[2].name[0] == 'z' && shapes[2].name[1] == 0);
    assert(pair[0].y == 2 && pair[1].x == 3 && pair[2].x == 4 && pair[2].y == 0);
    p = (struct point){p.y, p.x};
    assert(p.x == 2 && p.y == 0 && ((int[]){5, 6})[1] == 6);
}
