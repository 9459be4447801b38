// expect: reachable
// The run guesses an element that does not matter.
#include <assert.h>
static unsigned char log_[200];
int main(void)
{
    for (int i = 0; i <= 200; i++)
        assert(log_[i] < 100), log_[i] = 1; // fails
}
