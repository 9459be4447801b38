// `memset` and `memcpy` go on from one row into the next.
// expect: unreachable
#include <assert.h>
#include <stdint.h>
#include <string.h>

uint8_t m[2][3] = {{1, 2, 3}, {4, 5, 6}};
struct { int id, grid[2][2]; } boards[2];

int main(void)
{
    int four[] = {1, 2, 3, 4};
    memset(&m[0][0], 0, sizeof m);
    assert(m[1][2] == 0);
    memset(&m[0][2], 7, 2);
    assert(m[0][1] == 0 && m[1][0] == 7 && m[1][1] == 0);
    memcpy(boards[1].grid[0], four, sizeof four);
    assert(boards[1].grid[1][0] == 3 && boards[0].grid[1][0] == 0);
}
