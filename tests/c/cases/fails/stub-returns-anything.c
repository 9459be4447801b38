// expect: reachable
// flags: --stub read_adc,log_value
#include <assert.h>
unsigned short read_adc(int channel);
void log_value(int value);
int main(void)
{
    int channel = 0, first = read_adc(channel++);
    log_value(first);
    assert(first - read_adc(channel) != 1000); // fails
}
