// The rows of the next struct do not follow.
// expect: reachable
#include <string.h>

struct { int id, grid[2][2]; } boards[2];

int main(void)
{
    memset(boards[0].grid[1], 0, 3 * sizeof(int)); // fails
}
