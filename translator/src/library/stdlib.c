#include <errno.h>
#include <stddef.h>

int __flatcert_errno;

void abort(void) { __flatcert_halt(); }

void exit(int status)
{
    if (status != 0)
        __flatcert_halt();
    __flatcert_assume(0);
}

void _Exit(int status) __attribute__((alias("exit")));
void _exit(int status) __attribute__((alias("exit")));
void quick_exit(int status) __attribute__((alias("exit")));

#define MAGNITUDE(name, type, greatest) \
    type name(type value) \
    { \
        __flatcert_require_overflow(value >= -greatest); \
        return value < 0 ? -value : value; \
    }
MAGNITUDE(abs, int, __INT_MAX__)
MAGNITUDE(labs, long, __LONG_MAX__)
MAGNITUDE(llabs, long long, __LONG_LONG_MAX__)
MAGNITUDE(imaxabs, __INTMAX_TYPE__, __INTMAX_MAX__)

#define DIVISION(name, type, greatest) \
    struct __flatcert_##name { type quot, rem; } name(type dividend, type divisor) \
    { \
        __flatcert_require_division(divisor != 0); \
        __flatcert_require_overflow(dividend >= -greatest || divisor != -1); \
        return (struct __flatcert_##name){ dividend / divisor, dividend % divisor }; \
    }
DIVISION(div, int, __INT_MAX__)
DIVISION(ldiv, long, __LONG_MAX__)
DIVISION(lldiv, long long, __LONG_LONG_MAX__)

int rand(void)
{
    int any = __flatcert_any();
    return any < 0 ? -1 - any : any;
}

void srand(unsigned seed) {}

/* 36 for what is no digit. */
static int digit_of(char c)
{
    return c >= '0' && c <= '9' ? c - '0' : c >= 'a' && c <= 'z' ? c - 'a' + 10 : c >= 'A' && c <= 'Z' ? c - 'A' + 10 : 36;
}

/* The number that a text starts with. One that fits no type gives 2^64, with its sign. */
static exact number_in(const char *text, char **end, int base)
{
    const exact too_large = (exact)1 << 64;
    size_t at = 0;
    while (text[at] == ' ' || (text[at] >= '\t' && text[at] <= '\r'))
        at++;
    _Bool is_negative = text[at] == '-';
    at += is_negative || text[at] == '+';
    if ((base == 0 || base == 16) && text[at] == '0' && digit_of(text[at + 1]) == digit_of('x') && digit_of(text[at + 2]) < 16) {
        base = 16;
        at += 2;
    }
    if (base == 0)
        base = text[at] == '0' ? 8 : 10;
    size_t first = at;
    exact value = 0;
    for (; digit_of(text[at]) < base; at++) {
        value = value * base + digit_of(text[at]);
        value = value < too_large ? value : too_large;
    }
    if (end != NULL)
        *end = (char *)text + (at > first ? at : 0);
    return is_negative ? -value : value;
}

#define READERS(read_signed, read_unsigned, read_unchecked, type, greatest) \
    type read_signed(const char *text, char **end, int base) \
    { \
        exact value = number_in(text, end, base); \
        if (value == (type)value) \
            return value; \
        errno = ERANGE; \
        return value < 0 ? -greatest - 1 : greatest; \
    } \
    unsigned type read_unsigned(const char *text, char **end, int base) \
    { \
        exact value = number_in(text, end, base), magnitude = value < 0 ? -value : value; \
        if (magnitude == (unsigned type)magnitude) \
            return value; \
        errno = ERANGE; \
        return -1; \
    } \
    type read_unchecked(const char *text) \
    { \
        exact value = number_in(text, NULL, 10); \
        __flatcert_require_overflow(value == (type)value); \
        return value; \
    }
READERS(strtol, strtoul, atol, long, __LONG_MAX__)
READERS(strtoll, strtoull, atoll, long long, __LONG_LONG_MAX__)

int atoi(const char *text)
{
    exact value = number_in(text, NULL, 10);
    __flatcert_require_overflow(value == (int)value);
    return value;
}

void *bsearch(const void *key, const void *items, size_t count, size_t each, int (*compare)(const void *, const void *))
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const char *item = (const char *)items + middle * each;
        int order = compare(key, item);
        if (order == 0)
            return (void *)item;
        low = order > 0 ? middle + 1 : low;
        high = order < 0 ? middle : high;
    }
    return NULL;
}

/* By insertion. Libraries differ in the order of equal items, so each order is a run. */
void qsort(void *items, size_t count, size_t each, int (*compare)(const void *, const void *))
{
    for (size_t sorted = 1; sorted < count; sorted++)
        for (size_t at = sorted; at > 0; at--) {
            char *right = (char *)items + at * each, *left = right - each;
            int order = compare(left, right);
            if (order < 0 || (order == 0 && __flatcert_choose()))
                break;
            for (size_t i = 0; i < each; i++) {
                char kept = left[i];
                left[i] = right[i];
                right[i] = kept;
            }
        }
}

/* Stands for the allocator's lists, so that the check `race` sees a handler that enters it too. */
static char heap;

/* Any allocation may fail, and one of more than the largest object does. */
static _Bool allocation_fails(exact bytes)
{
    heap = 0;
    _Bool fails = __flatcert_choose() | (bytes > __flatcert_largest_block());
    int error = errno;
    errno = fails ? ENOMEM : error;
    return fails;
}

void *malloc(size_t bytes)
{
    if (allocation_fails(bytes))
        return NULL;
    return __flatcert_allocate(bytes);
}

void *calloc(size_t count, size_t each)
{
    exact bytes = (exact)count * each;
    if (allocation_fails(bytes))
        return NULL;
    return __flatcert_allocate_zeros(bytes);
}

/* Only an alignment that every block has is foreseen. */
void *aligned_alloc(size_t alignment, size_t bytes)
{
    __flatcert_foresee(alignment <= __BIGGEST_ALIGNMENT__);
    return malloc(bytes);
}

/* For the stub of a standard function. */
void __flatcert_change_errno(void) { __flatcert_havoc(&errno, sizeof errno); }

static void require_block(void *block)
{
    __flatcert_require_index(__flatcert_is_on_heap(block) & __flatcert_is_live(block) & (__flatcert_offset(block) == 0));
}

void free(void *block)
{
    if (block == NULL)
        return;
    require_block(block);
    heap = 0;
    __flatcert_release(block);
}

void *realloc(void *block, size_t bytes)
{
    if (block != NULL)
        require_block(block);
    if (allocation_fails(bytes))
        return NULL;
    void *moved = __flatcert_allocate(bytes);
    if (block != NULL) {
        void *whole = __flatcert_widen(block);
        exact old_bytes = __flatcert_high(whole);
        __flatcert_copy(moved, whole, old_bytes < bytes ? old_bytes : bytes);
        __flatcert_release(block);
    }
    return moved;
}
