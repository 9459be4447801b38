/* IEEE 754 arithmetic on the bits of floats, rounding to the nearest and ties to even.

   No routine branches: each `?:` only computes, so a float on which nothing depends costs a proof nothing. */

#define JOINED(name, bits) name##_##bits
#define WITH_WIDTH(name, bits) JOINED(name, bits)
/* `NAME(add)` is `add_32` or `add_64`. */
#define NAME(name) WITH_WIDTH(name, BITS)

/* value · 2^count, for a count below 128. */
static exact shifted_left(exact value, exact count)
{
#define STAGE(places) \
    value = count >= places ? value << places : value; \
    count = count >= places ? count - places : count;
    STAGE(64) STAGE(32) STAGE(16) STAGE(8) STAGE(4) STAGE(2) STAGE(1)
#undef STAGE
    return value;
}

/* value / 2^count with one more bit, which says whether anything was dropped. The value is below 2^63. */
static exact shifted_right(exact value, exact count)
{
    exact dropped = 0;
#define STAGE(places) \
    dropped = count >= places && LOW(value, places) != 0 ? 1 : dropped; \
    value = count >= places ? value >> places : value; \
    count = count >= places ? count - places : count;
    STAGE(32) STAGE(16) STAGE(8) STAGE(4) STAGE(2) STAGE(1)
#undef STAGE
    return 2 * value + dropped;
}

#define BITS 32
#define FRACTION_BITS 23
#define BIAS 127
#include <flatcert/binary.c>

#define BITS 64
#define FRACTION_BITS 52
#define BIAS 1023
#include <flatcert/binary.c>

/* A NaN keeps the leading bits of its payload, and becomes quiet. */
exact __flatcert_resize_64(exact single)
{
    exact finite = rounded_64(is_negative_32(single), mantissa_32(single), exponent_32(single));
    exact infinity = signed_64(is_negative_32(single), (exact)2047 << 52);
    exact nan = infinity + POWER(51) + (LOW(single, 22) << 29);
    exact is_nan = is_nan_32(single), is_infinite = is_infinite_32(single);
    return is_nan ? nan : is_infinite ? infinity : finite;
}

exact __flatcert_resize_32(exact wide)
{
    exact finite = rounded_32(is_negative_64(wide), mantissa_64(wide), exponent_64(wide));
    exact nan = signed_32(is_negative_64(wide), ((exact)255 << 23) + POWER(22) + (LOW(wide, 51) >> 29));
    exact is_nan = is_nan_64(wide);
    return is_nan ? nan : finite;
}
