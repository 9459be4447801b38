// expect: reachable
// A timeout ends too early, once in 49.7 days.
#include <assert.h>
#include <stdint.h>

int main(void)
{
    uint32_t now = 0; /* milliseconds since boot */
    for (;;) {
        uint32_t deadline = now + 500, waited = 0;
        while (now < deadline)
            now += 10, waited += 10; /* one tick */
        assert(waited == 500); // fails
    }
}
