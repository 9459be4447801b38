#include <assert.h>

int sensor(void);

int scale(signed char raw) {
    assert(raw * FACTOR < 1000);
    return raw * FACTOR;
}

int main(void) {
    return scale(100);
}

int poll(void) {
    return sensor() > 0;
}
