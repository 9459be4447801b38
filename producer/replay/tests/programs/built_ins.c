#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdatomic.h>
#include <stdint.h>

static void bits(void)
{
    for (int i = 0; i < 64; i++) {
        unsigned long long bit = 1ull << i;
        assert(__builtin_clzll(bit | 1) == 63 - i && __builtin_ctzll(-bit) == i && __builtin_ffsll(-bit) == i + 1);
        assert(__builtin_popcountll(bit - 1) == i && __builtin_parityll(bit - 1) == i % 2);
        assert(__builtin_clrsbll(-bit) == 63 - i);
    }
    assert(__builtin_ffs(0) == 0 && __builtin_clz(1) == 8 * sizeof(int) - 1 && __builtin_popcount(-1) == 8 * sizeof(int));
    assert(__builtin_bswap16(0x1234) == 0x3412 && __builtin_bswap64(0x0102030405060708) == 0x0807060504030201);
}

static void overflows(void)
{
    uint8_t byte;
    int whole;
    assert(__builtin_add_overflow(200, 100, &byte) && byte == 44);
    assert(!__builtin_sub_overflow(1u, 2u, &whole) && whole == -1);
    assert(__builtin_smul_overflow(INT_MAX, 2, &whole) && whole == -2);
    assert(__builtin_mul_overflow_p(ULLONG_MAX, ULLONG_MAX, 0ull) && !__builtin_add_overflow_p(1, 2, (char)0));
}

static void atomics(void)
{
    static atomic_int count = INT_MAX;
    static atomic_flag flag = ATOMIC_FLAG_INIT;
    assert(atomic_fetch_add(&count, 1) == INT_MAX && atomic_load(&count) == INT_MIN);
    int expected = 0;
    assert(!atomic_compare_exchange_strong(&count, &expected, 5) && expected == INT_MIN);
    assert(atomic_compare_exchange_strong(&count, &expected, 5) && atomic_exchange(&count, 6) == 5);
    assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
    uint8_t mask = 12;
    assert(__atomic_and_fetch(&mask, 6, __ATOMIC_RELAXED) == 4 && __sync_fetch_and_or(&mask, 1) == 4);
    assert(__sync_val_compare_and_swap(&mask, 5, 9) == 5 && !__sync_bool_compare_and_swap(&mask, 5, 0) && mask == 9);
    int *pointer = &expected;
    assert(*__atomic_load_n(&pointer, __ATOMIC_ACQUIRE) == expected);
}

static void floats(void)
{
    float zero = 0;
    assert(isnan(NAN) && isinf(1 / zero) && !isfinite(-INFINITY) && signbit(-zero) && fpclassify(1e-40f) == FP_SUBNORMAL);
    assert(__builtin_fabs(-2.5) == 2.5 && __builtin_copysign(1, -3) == -1);
}

#ifdef __arm__
static void instructions(void)
{
    uint32_t result, word = 0x80000003;
    __asm volatile("cpsid i" ::: "memory");
    __asm volatile("MRS %0, primask" : "=r"(result));
    assert(result == 1);
    __asm volatile("dsb 0xF" ::: "memory");
    __asm volatile("rbit %0, %1" : "=r"(result) : "r"(word));
    assert(result == 0xC0000001);
    __asm volatile("rev16 %0, %1" : "=r"(result) : "r"(word));
    assert(result == 0x00800300);
    __asm volatile("ssat %0, %1, %2" : "=r"(result) : "I"(8), "r"(300));
    assert(result == 127);
    __asm volatile("ldrex %0, %1" : "=r"(result) : "Q"(word));
    assert(result == word);
    __asm volatile("strex %0, %2, %1" : "=&r"(result), "=Q"(word) : "r"(7));
    assert(result == 1 || word == 7);
}
#endif

int main(void)
{
    bits();
    overflows();
    atomics();
    floats();
#ifdef __arm__
    instructions();
#endif
}
