extern int dprintf(int, const char *, ...);

/* Without this the sanitizer reports a fault and goes on. */
const char *__ubsan_default_options(void) { return "halt_on_error=1"; }

#define FLATCERT_HELPER static __attribute__((unused))

FLATCERT_HELPER void flatcert_fail(const char *what)
{
    dprintf(2, "%s\n", what);
    __builtin_abort();
}

FLATCERT_HELPER void flatcert_pass(const char *why)
{
    dprintf(2, "no failure: %s\n", why);
    __builtin_exit(0);
}

FLATCERT_HELPER void flatcert_assert(const char *what, _Bool holds) { if (!holds) flatcert_fail(what); }
FLATCERT_HELPER void flatcert_assume(_Bool holds) { if (!holds) flatcert_pass("an assumption does not hold"); }
FLATCERT_HELPER void flatcert_ignore(int first, ...) { (void)first; }

/* A compiler may ask for a few inputs before the failure that the model has first. */
FLATCERT_HELPER unsigned long long flatcert_used_up(void)
{
    static int extra;
    if (++extra > 1000)
        flatcert_pass("the run's inputs are used up");
    return 0;
}

/* Returns a value, and goes on from here at the next call. */
#define FLATCERT_GIVE(value) at = __LINE__; return (value); case __LINE__:

/* Stands in for all memory at fixed addresses. */
FLATCERT_HELPER char flatcert_device[1 << 16] __attribute__((aligned(16)));

/* The sanitizer misses an index into a struct's last member, or through a pointer. */
FLATCERT_HELPER long long flatcert_index(const char *what, long long length, long long index)
{
    flatcert_assert(what, index >= 0 && index < length);
    return index;
}

/* The arrays whose address has been taken. Each has bits that say which pointers may lead to it. */
typedef unsigned long long flatcert_bits;
FLATCERT_HELPER struct { __UINTPTR_TYPE__ start, size; flatcert_bits bits; } flatcert_objects[256];

FLATCERT_HELPER void flatcert_object(flatcert_bits bits, const volatile void *start, __SIZE_TYPE__ size)
{
    int at = 0;
    while (at < 255 && flatcert_objects[at].start
           && (flatcert_objects[at].start != (__UINTPTR_TYPE__)start || flatcert_objects[at].bits != bits))
        at++;
    flatcert_objects[at].start = (__UINTPTR_TYPE__)start;
    flatcert_objects[at].size = size;
    flatcert_objects[at].bits = bits;
}

FLATCERT_HELPER void flatcert_within(const char *what, flatcert_bits bits, const volatile void *pointer, __SIZE_TYPE__ room)
{
    for (int at = 0; at < 256 && flatcert_objects[at].start; at++) {
        __UINTPTR_TYPE__ offset = (__UINTPTR_TYPE__)pointer - flatcert_objects[at].start;
        if ((flatcert_objects[at].bits & bits) && offset <= flatcert_objects[at].size && room <= flatcert_objects[at].size - offset)
            return;
    }
    flatcert_fail(what);
}

FLATCERT_HELPER void flatcert_string(const char *what, flatcert_bits bits, const void *start)
{
    const char *at = start;
    do
        flatcert_within(what, bits, at, 1);
    while (*at++);
}

FLATCERT_HELPER void *flatcert_memset(const char *what, flatcert_bits to_bits, flatcert_bits unused,
                                      void *to, int byte, __SIZE_TYPE__ size)
{
    (void)unused;
    flatcert_within(what, to_bits, to, size);
    return __builtin_memset(to, byte, size);
}

FLATCERT_HELPER void *flatcert_memcpy(const char *what, flatcert_bits to_bits, flatcert_bits from_bits,
                                      void *to, const void *from, __SIZE_TYPE__ size)
{
    __UINTPTR_TYPE__ distance = (__UINTPTR_TYPE__)to - (__UINTPTR_TYPE__)from;
    flatcert_within(what, to_bits, to, size);
    flatcert_within(what, from_bits, from, size);
    flatcert_assert(what, distance >= size && -distance >= size);
    return __builtin_memcpy(to, from, size);
}

/* It also misses a read of an uninitialised variable, so each byte of one is 0xC9 here. */
FLATCERT_HELPER int flatcert_jumped;

FLATCERT_HELPER void flatcert_is_set(const char *what, unsigned long long value)
{
    for (int bits = 8; bits <= 64; bits *= 2) {
        unsigned long long mask = ~0ull >> (64 - bits), marker = 0xC9C9C9C9C9C9C9C9ull & mask;
        flatcert_assert(what, value != marker && value != (marker | ~mask));
    }
}
