/* The functions of <math.h> whose results are exact, for one type. `OF(floor)` is `floor` or `floorf`. */

exact OF(__flatcert_bits)(FLOAT) __asm__("__flatcert_same");
FLOAT OF(__flatcert_float_from)(exact) __asm__("__flatcert_same");
#define BITS_OF OF(__flatcert_bits)
#define FLOAT_OF OF(__flatcert_float_from)

/* One of <math.h>'s `FP_NAN` to `FP_NORMAL`. */
int OF(__flatcert_classify)(FLOAT x)
{
    exact magnitude = NAME(magnitude)(BITS_OF(x));
    return magnitude > INFINITE ? 0 : magnitude == INFINITE ? 1 : magnitude == 0 ? 2 : magnitude < HIDDEN ? 3 : 4;
}

int OF(__flatcert_is_negative)(FLOAT x) { return BITS_OF(x) >= SIGN; }
FLOAT OF(fabs)(FLOAT x) { return FLOAT_OF(NAME(magnitude)(BITS_OF(x))); }

FLOAT OF(copysign)(FLOAT x, FLOAT sign)
{
    return FLOAT_OF(NAME(signed)(BITS_OF(sign) >= SIGN, NAME(magnitude)(BITS_OF(x))));
}

/* x without its fraction, and then `step` further from zero. A large float has no fraction. */
static FLOAT OF(integral)(FLOAT x, exact step)
{
    exact bits = BITS_OF(x), has_fraction = NAME(exponent)(bits) < 0;
    exact whole = NAME(__flatcert_truncate)(NAME(magnitude)(bits));
    exact result = NAME(rounded)(bits >= SIGN, has_fraction ? whole + step : 0, 0);
    return FLOAT_OF(has_fraction ? result : bits);
}

FLOAT OF(trunc)(FLOAT x) { return OF(integral)(x, 0); }
FLOAT OF(floor)(FLOAT x) { return OF(integral)(x, OF(trunc)(x) > x); }
FLOAT OF(ceil)(FLOAT x) { return OF(integral)(x, OF(trunc)(x) < x); }
FLOAT OF(round)(FLOAT x) { return OF(integral)(x, OF(fabs)(x - OF(trunc)(x)) >= (FLOAT)0.5); }

FLOAT OF(rint)(FLOAT x)
{
    FLOAT fraction = OF(fabs)(x - OF(trunc)(x));
    exact whole = NAME(__flatcert_truncate)(BITS_OF(x));
    exact is_above = fraction > (FLOAT)0.5, is_half = fraction == (FLOAT)0.5;
    return OF(integral)(x, is_above || (is_half && LOW(whole, 1) == 1));
}

FLOAT OF(nearbyint)(FLOAT x) { return OF(rint)(x); }
long OF(lround)(FLOAT x) { return OF(round)(x); }
long OF(lrint)(FLOAT x) { return OF(rint)(x); }
long long OF(llround)(FLOAT x) { return OF(round)(x); }
long long OF(llrint)(FLOAT x) { return OF(rint)(x); }

FLOAT OF(fmin)(FLOAT x, FLOAT y)
{
    int takes_second = (x != x) | (y < x);
    return takes_second ? y : x;
}

FLOAT OF(fmax)(FLOAT x, FLOAT y)
{
    int takes_second = (x != x) | (y > x);
    return takes_second ? y : x;
}

FLOAT OF(modf)(FLOAT x, FLOAT *whole)
{
    *whole = OF(trunc)(x);
    FLOAT fraction = x - *whole;
    exact is_infinite = NAME(is_infinite)(BITS_OF(x));
    return OF(copysign)(is_infinite ? 0 : fraction, x);
}

FLOAT OF(ldexp)(FLOAT x, int power)
{
    exact bits = BITS_OF(x), is_finite = NAME(magnitude)(bits) < INFINITE;
    exact scaled = NAME(rounded)(bits >= SIGN, NAME(mantissa)(bits), NAME(exponent)(bits) + power);
    return FLOAT_OF(is_finite ? scaled : bits);
}

FLOAT OF(scalbn)(FLOAT x, int power) { return OF(ldexp)(x, power); }

FLOAT OF(frexp)(FLOAT x, int *power)
{
    exact bits = BITS_OF(x), magnitude = NAME(magnitude)(bits);
    /* As a float of its own, the mantissa shows its length, even if x is subnormal. */
    exact length = NAME(exponent)(NAME(rounded)(0, NAME(mantissa)(bits), 0)) + FRACTION_BITS + 1;
    exact own = NAME(exponent)(bits) + length;
    *power = magnitude == 0 || magnitude >= INFINITE ? 0 : own;
    return OF(ldexp)(x, -*power);
}

/* Digit by digit, in base 2. */
FLOAT OF(sqrt)(FLOAT x)
{
    enum { HALF_SCALE = FRACTION_BITS + 3, DIGITS = HALF_SCALE + FRACTION_BITS / 2 + 2 };
    exact bits = BITS_OF(x), exponent = NAME(exponent)(bits), is_odd = LOW(exponent, 1);
    exact mantissa = NAME(mantissa)(bits);
    exact rest = (is_odd ? 2 * mantissa : mantissa) << (2 * HALF_SCALE), root = 0;
    for (exact digit = POWER(2 * DIGITS - 2); digit > 0; digit >>= 2) {
        exact fits = rest >= root + digit;
        rest = fits ? rest - root - digit : rest;
        root = fits ? (root >> 1) + digit : root >> 1;
    }
    exact finite = NAME(rounded)(bits >= SIGN, 2 * root + (rest != 0), (exponent >> 1) - HALF_SCALE - 1);
    exact has_no_value = bits > SIGN && bits <= SIGN + INFINITE;
    if (has_no_value)
        __flatcert_errno = EDOM;
    return FLOAT_OF(NAME(unless_nan)(bits, bits, has_no_value, bits == INFINITE ? bits : finite));
}

FLOAT OF(fmod)(FLOAT dividend, FLOAT divisor)
{
    exact x = BITS_OF(dividend), y = BITS_OF(divisor), modulus = NAME(mantissa)(y);
    exact has_no_value = (NAME(magnitude)(x) >= INFINITE) | (modulus == 0) | NAME(is_nan)(y);
    if (has_no_value) {
        if (!NAME(is_nan)(x) && !NAME(is_nan)(y))
            __flatcert_errno = EDOM;
        return FLOAT_OF(NAME(unless_nan)(x, y, 1, 0));
    }
    if (NAME(magnitude)(x) < NAME(magnitude)(y))
        return dividend;
    exact rest = NAME(mantissa)(x) % modulus;
    for (exact left = NAME(exponent)(x) - NAME(exponent)(y); left > 0; left -= 64)
        rest = shifted_left(rest, left < 64 ? left : 64) % modulus;
    return FLOAT_OF(NAME(rounded)(x >= SIGN, rest, NAME(exponent)(y)));
}

#undef FLOAT
#undef OF
