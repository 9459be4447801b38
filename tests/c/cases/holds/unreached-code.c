// expect: unreachable
// What no run meets may use anything that parses.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#define DEBUG 0
struct sensor { float gain; int count; };
static struct sensor sensor = {1.5f, 2};
static double unused(double x) { __asm__("nop"); return x * *(double *)malloc(8); }
int main(void)
{
    if (DEBUG)
        unused(sensor.gain);
    printf("%d\n", sensor.count++);
    assert(sensor.count == 3);
}
