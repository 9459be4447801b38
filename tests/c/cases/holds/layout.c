// expect: unreachable
// flags: --target ilp32
// Padding, bit-fields, unions and packing.
#include <assert.h>
#include <stddef.h>
#include <stdint.h>
struct fields { uint8_t a : 5, b : 5; uint32_t c : 20; uint16_t d; };
struct wide { char a; long long b; short c[3]; };
struct __attribute__((packed)) wire { uint8_t tag; uint32_t value; };
typedef struct { uint8_t tag; uint16_t value; } __attribute__((packed)) short_wire;
union either { uint8_t bytes[5]; uint32_t word; };
int main(void)
{
    assert(sizeof(struct fields) == 12 && offsetof(struct fields, d) == 8);
    assert(sizeof(struct wide) == 24 && offsetof(struct wide, c[2]) == 20);
    assert(sizeof(struct wire) == 5 && sizeof(short_wire) == 3);
    assert(sizeof(union either) == 8 && _Alignof(union either) == 4);
}
