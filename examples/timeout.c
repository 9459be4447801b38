// A reply timer that expires too early, once in 49.7 days. expect: reachable
#include <assert.h>
#include <stdint.h>

int main(void)
{
    uint32_t now = 0; /* milliseconds since boot */
    for (;;) {
        uint32_t deadline = now + 500, waited = 0;
        while (now < deadline)
            now++, waited++;
        assert(waited == 500); // fails
    }
}
