/* GCC's built-ins on bits. They do not branch, and use no bitwise operator, so they stay linear. */

typedef unsigned long long widest;

/* How many bits the value needs. */
static int length_of(widest value)
{
    int length = 0;
#define STAGE(places) \
    length = value >= 1ull << places ? length + places : length; \
    value = value >= 1ull << places ? value >> places : value;
    STAGE(32) STAGE(16) STAGE(8) STAGE(4) STAGE(2) STAGE(1)
#undef STAGE
    return length + (int)value;
}

static int trailing_zeros(widest value)
{
    int count = 0;
#define STAGE(places) \
    count = value % (1ull << places) == 0 ? count + places : count; \
    value = value % (1ull << places) == 0 ? value >> places : value;
    STAGE(32) STAGE(16) STAGE(8) STAGE(4) STAGE(2) STAGE(1)
#undef STAGE
    return count;
}

/* The number of ones in n is n − n/2 − n/4 − … (Legendre). */
static int ones_in_byte(unsigned char n) { return n - n / 2u - n / 4u - n / 8u - n / 16u - n / 32u - n / 64u - n / 128u; }
static int ones_in_half(__UINT16_TYPE__ n) { return ones_in_byte(n) + ones_in_byte(n >> 8); }
static int ones_in_word(__UINT32_TYPE__ n) { return ones_in_half(n) + ones_in_half(n >> 16); }

/* Counting the zeros of 0 is undefined, as a shift by too much is. */
#define COUNTS(suffix, type) \
    int __builtin_clz##suffix(unsigned type value) \
    { \
        __flatcert_require_overflow(value != 0); \
        return 8 * (int)sizeof value - length_of(value); \
    } \
    int __builtin_ctz##suffix(unsigned type value) \
    { \
        __flatcert_require_overflow(value != 0); \
        return trailing_zeros(value); \
    } \
    int __builtin_clrsb##suffix(type value) { return 8 * (int)sizeof value - 1 - length_of(value < 0 ? -1 - value : value); } \
    int ffs##suffix(type value) \
    { \
        int zeros = trailing_zeros(value); \
        return value == 0 ? 0 : zeros + 1; \
    } \
    int __builtin_popcount##suffix(unsigned type value) \
    { \
        return ones_in_word(value) + (sizeof value > 4 ? ones_in_word((widest)value >> 32) : 0); \
    } \
    int __builtin_parity##suffix(unsigned type value) { return (unsigned)__builtin_popcount##suffix(value) % 2; }
COUNTS(, int)
COUNTS(l, long)
COUNTS(ll, long long)

__UINT16_TYPE__ __builtin_bswap16(__UINT16_TYPE__ value) { return value % 256u * 256 + value / 256u; }

__UINT32_TYPE__ __builtin_bswap32(__UINT32_TYPE__ value)
{
    return ((__UINT32_TYPE__)__builtin_bswap16(value) << 16) + __builtin_bswap16(value >> 16);
}

__UINT64_TYPE__ __builtin_bswap64(__UINT64_TYPE__ value)
{
    return ((__UINT64_TYPE__)__builtin_bswap32(value) << 32) + __builtin_bswap32(value >> 32);
}

#define OVERFLOW(name, suffix, type) \
    _Bool __builtin_s##name##suffix##_overflow(type left, type right, type *result) \
    { \
        return __builtin_##name##_overflow(left, right, result); \
    } \
    _Bool __builtin_u##name##suffix##_overflow(unsigned type left, unsigned type right, unsigned type *result) \
    { \
        return __builtin_##name##_overflow(left, right, result); \
    }
#define OVERFLOWS(name) OVERFLOW(name, , int) OVERFLOW(name, l, long) OVERFLOW(name, ll, long long)
OVERFLOWS(add)
OVERFLOWS(sub)
OVERFLOWS(mul)
