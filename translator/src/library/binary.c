/* One binary format, of BITS bits. A finite float is ± mantissa · 2^exponent. */

#define SIGN POWER(BITS - 1)
#define HIDDEN POWER(FRACTION_BITS)
#define INFINITE ((2 * BIAS + 1) * HIDDEN)

static exact NAME(is_negative)(exact x) { return x >= SIGN; }
static exact NAME(magnitude)(exact x) { return x >= SIGN ? x - SIGN : x; }
static exact NAME(signed)(exact is_negative, exact magnitude) { return is_negative ? SIGN + magnitude : magnitude; }
static exact NAME(is_nan)(exact x) { return NAME(magnitude)(x) > INFINITE; }
static exact NAME(is_infinite)(exact x) { return NAME(magnitude)(x) == INFINITE; }

static exact NAME(mantissa)(exact x)
{
    exact magnitude = NAME(magnitude)(x);
    return magnitude < HIDDEN ? magnitude : HIDDEN + LOW(magnitude, FRACTION_BITS);
}

static exact NAME(exponent)(exact x)
{
    exact field = NAME(magnitude)(x) >> FRACTION_BITS;
    return (field == 0 ? 1 : field) - BIAS - FRACTION_BITS;
}

/* The float nearest to ± mantissa · 2^exponent. The mantissa is below 2^(2·BITS). */
static exact NAME(rounded)(exact is_negative, exact mantissa, exact exponent)
{
    /* Moves the leading bit to the top. */
#define STAGE(places) \
    exponent = mantissa < POWER(2 * BITS - places) ? exponent - places : exponent; \
    mantissa = mantissa < POWER(2 * BITS - places) ? mantissa << places : mantissa;
#if BITS == 64
    STAGE(64)
#endif
    STAGE(32) STAGE(16) STAGE(8) STAGE(4) STAGE(2) STAGE(1)
#undef STAGE
    exact field = exponent + (2 * BITS - 1) + BIAS;
    exact subnormal_shift = field >= 1 ? 0 : field > -62 ? 1 - field : 63;

    /* Keeps the bits of the result, one for a half, and one for all that is smaller. */
    enum { SURPLUS = 2 * BITS - FRACTION_BITS - 2 };
    exact kept = shifted_right(mantissa >> SURPLUS, subnormal_shift);
    exact whole = kept >> 2, rest = LOW(kept, 2);
    exact is_inexact = rest == 3 || LOW(mantissa, SURPLUS) != 0;
    exact goes_up = rest >= 2 && (is_inexact || LOW(whole, 1) == 1);

    /* The leading bit adds 1 to the field, and so does a carry out of the fraction. */
    exact magnitude = (field >= 1 ? field - 1 : 0) * HIDDEN + whole + goes_up;
    return NAME(signed)(is_negative, mantissa == 0 ? 0 : magnitude > INFINITE ? INFINITE : magnitude);
}

/* The same for a mantissa below 2^(4·BITS), whose last bits then only say whether any is set. */
static exact NAME(rounded_long)(exact is_negative, exact mantissa, exact exponent)
{
#define STAGE(least, places) \
    exponent = mantissa >= POWER(least) ? exponent + places - 1 : exponent; \
    mantissa = mantissa >= POWER(least) ? 2 * (mantissa >> places) + (LOW(mantissa, places) != 0) : mantissa;
    STAGE(3 * BITS, (2 * BITS + 1)) STAGE(2 * BITS, (BITS + 1))
#undef STAGE
    return NAME(rounded)(is_negative, mantissa, exponent);
}

/* An operation on a NaN gives the first one, made quiet. One without a value gives the processor's own NaN. */
static exact NAME(unless_nan)(exact x, exact y, exact has_no_value, exact result)
{
#if defined __x86_64__ || defined __i386__
    exact own = SIGN + INFINITE + HIDDEN / 2;
#else
    exact own = INFINITE + HIDDEN / 2;
#endif
    exact x_is_nan = NAME(is_nan)(x), y_is_nan = NAME(is_nan)(y);
    exact nan = x_is_nan ? x : y;
    exact quiet = LOW(nan, FRACTION_BITS) >= HIDDEN / 2 ? nan : nan + HIDDEN / 2;
    return x_is_nan || y_is_nan ? quiet : has_no_value ? own : result;
}

exact NAME(__flatcert_negate)(exact x) { return x >= SIGN ? x - SIGN : x + SIGN; }

exact NAME(__flatcert_add)(exact x, exact y)
{
    exact is_ordered = NAME(magnitude)(x) >= NAME(magnitude)(y);
    exact large = is_ordered ? x : y, small = is_ordered ? y : x;
    exact is_negative = NAME(is_negative)(large), cancels = is_negative != NAME(is_negative)(small);
    exact exponent = NAME(exponent)(large), distance = exponent - NAME(exponent)(small);

    /* Three more bits are enough to round a sum correctly. */
    exact part = shifted_right(4 * NAME(mantissa)(small), distance < 63 ? distance : 63);
    exact sum = 8 * NAME(mantissa)(large) + (cancels ? -part : part);
    exact finite = NAME(rounded)(cancels && sum == 0 ? 0 : is_negative, sum, exponent - 3);
    exact is_infinite = NAME(is_infinite)(large), both_are = NAME(is_infinite)(small);
    return NAME(unless_nan)(x, y, both_are && cancels, is_infinite ? large : finite);
}

exact NAME(__flatcert_subtract)(exact x, exact y)
{
    exact is_nan = NAME(is_nan)(y), negated = NAME(__flatcert_negate)(y);
    return NAME(__flatcert_add)(x, is_nan ? y : negated);
}

exact NAME(__flatcert_multiply)(exact x, exact y)
{
    exact is_negative = NAME(is_negative)(x) != NAME(is_negative)(y);
    exact left = NAME(mantissa)(x), right = NAME(mantissa)(y);
    exact finite = NAME(rounded)(is_negative, left * right, NAME(exponent)(x) + NAME(exponent)(y));
    exact is_infinite = NAME(is_infinite)(x) + NAME(is_infinite)(y) > 0;
    exact infinity = NAME(signed)(is_negative, INFINITE);
    return NAME(unless_nan)(x, y, is_infinite && (left == 0 || right == 0), is_infinite ? infinity : finite);
}

exact NAME(__flatcert_divide)(exact x, exact y)
{
    /* Even the least dividend then gives a quotient with two bits to spare. */
    enum { SCALE = 2 * FRACTION_BITS + 4 };
    exact is_negative = NAME(is_negative)(x) != NAME(is_negative)(y);
    exact dividend = NAME(mantissa)(x) << SCALE, given = NAME(mantissa)(y);
    exact divisor = given == 0 ? 1 : given;
    exact quotient = 2 * (dividend / divisor) + (dividend % divisor != 0);
    exact finite = NAME(rounded_long)(is_negative, quotient, NAME(exponent)(x) - NAME(exponent)(y) - SCALE - 1);

    exact x_is_infinite = NAME(is_infinite)(x), y_is_infinite = NAME(is_infinite)(y);
    exact limit = NAME(signed)(is_negative, y_is_infinite ? 0 : INFINITE);
    exact has_no_value = (x_is_infinite && y_is_infinite) || (dividend == 0 && given == 0);
    return NAME(unless_nan)(x, y, has_no_value, x_is_infinite || y_is_infinite || given == 0 ? limit : finite);
}

/* Floats that are no NaN are ordered as these numbers are. */
static exact NAME(rank)(exact x) { return x >= SIGN ? SIGN - x : x; }

#define COMPARISON(name, operator) \
    exact NAME(name)(exact x, exact y) \
    { \
        exact nans = NAME(is_nan)(x) + NAME(is_nan)(y), holds = NAME(rank)(x) operator NAME(rank)(y); \
        return nans == 0 && holds; \
    }
COMPARISON(__flatcert_equal, ==)
COMPARISON(__flatcert_less, <)
COMPARISON(__flatcert_at_most, <=)
#undef COMPARISON

exact NAME(__flatcert_round)(exact whole)
{
    return NAME(rounded_long)(whole < 0, whole < 0 ? -whole : whole, 0);
}

/* Towards zero. From 2^128 on, as for an infinity or a NaN, the number fits no type. */
exact NAME(__flatcert_truncate)(exact x)
{
    exact power = NAME(exponent)(x) + FRACTION_BITS;
    exact scaled = shifted_left(NAME(mantissa)(x), power < 0 ? 0 : power) >> FRACTION_BITS;
    exact whole = power < 0 ? 0 : power < 128 ? scaled : POWER(129);
    return x >= SIGN ? -whole : whole;
}

#if BITS == 32
#define FLOAT float
#define OF(name) name##f
#include <flatcert/math.c>
#endif

#if BITS == 8 * __SIZEOF_DOUBLE__
#define FLOAT double
#define OF(name) name
#include <flatcert/math.c>
#endif

#undef BITS
#undef FRACTION_BITS
#undef BIAS
