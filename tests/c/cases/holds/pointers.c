// expect: unreachable
// Pointers in structs, to pointers, to rows and to one function.
#include <assert.h>
#include <stddef.h>
#include <string.h>
struct node { struct node *next; int value; };
struct port { unsigned char *buffer; void (*notify)(void *); void *context; };
static struct node c = {NULL, 3}, b = {&c, 2}, a = {&b, 1};
static void bump(void *context) { ++*(int *)context; }
static void advance(const char **cursor) { (*cursor)++; }
int main(void)
{
    int sum = 0, calls = 0, grid[2][3] = {{1, 2, 3}, {4, 5, 6}}, (*row)[3] = grid + 1;
    for (struct node *at = &a; at != NULL; at = at->next)
        sum += at->value;
    assert(sum == 6 && (*row)[2] == 6 && &(*row)[3] - grid[1] == 3);
    assert(&grid[0][2] < &grid[1][0]);
    unsigned char storage[4];
    struct port port = {storage, bump, &calls};
    port.notify(port.context);
    memset(port.buffer, 7, sizeof storage);
    memcpy(storage + 1, "ab", 2);
    assert(calls == 1 && storage[0] == 7 && storage[2] == 'b' && storage[3] == 7);
    const char *text = "hi", *end = text;
    while (*end)
        advance(&end);
    assert(end - text == 2 && end > text);
}
