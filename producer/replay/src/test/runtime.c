/* Under names of their own, so that they clash with no declaration of the program. */
extern int flatcert_dprintf(int, const char *, ...) __asm__("dprintf");
extern void *flatcert_mmap(void *, __SIZE_TYPE__, int, int, int, long) __asm__("mmap");
extern void *flatcert_signal(int, void (*)(int)) __asm__("signal");
extern unsigned flatcert_alarm(unsigned) __asm__("alarm");

/* Without this the sanitizer reports a fault and goes on. */
const char *__ubsan_default_options(void) { return "halt_on_error=1"; }

/* The widest type stands in for the integers of the built-ins, which have no bound. */
#ifdef __SIZEOF_INT128__
#define __flatcert_exact __int128
#else
#define __flatcert_exact long long
#endif

#define FLATCERT_HELPER static __attribute__((unused))

FLATCERT_HELPER void flatcert_fail(const char *what)
{
    flatcert_dprintf(2, "%s\n", what);
    __builtin_abort();
}

FLATCERT_HELPER void flatcert_pass(const char *why)
{
    flatcert_dprintf(2, "no failure: %s\n", why);
    __builtin_exit(0);
}

FLATCERT_HELPER void flatcert_assert(const char *what, _Bool holds, ...) { if (!holds) flatcert_fail(what); }
FLATCERT_HELPER void flatcert_assume(_Bool holds) { if (!holds) flatcert_pass("an assumption does not hold"); }
FLATCERT_HELPER void flatcert_ignore(int first, ...) { (void)first; }

FLATCERT_HELPER void flatcert_exit(const char *what, int status)
{
    flatcert_assert(what, status == 0);
    flatcert_pass("the program has exited");
}

/* A program that is still running after two seconds is taken to spin. */
FLATCERT_HELPER const char *flatcert_spin;
FLATCERT_HELPER void flatcert_ring(int signal) { (void)signal; flatcert_fail(flatcert_spin); }

FLATCERT_HELPER void flatcert_expect_spin(const char *what)
{
    enum { ALARM = 14 };
    flatcert_spin = what;
    flatcert_signal(ALARM, flatcert_ring);
    flatcert_alarm(2);
}

/* A compiler may ask for a few inputs before the failure that the model has first. */
FLATCERT_HELPER unsigned long long flatcert_used_up(void)
{
    static int extra;
    if (!flatcert_spin && ++extra > 1000)
        flatcert_pass("the run's inputs are used up");
    return 0;
}

/* Returns a value, and goes on from here at the next call. */
#define FLATCERT_GIVE(value) at = __LINE__; return (value); case __LINE__:

/* 0 while no handler runs, or else the number of the innermost. */
FLATCERT_HELPER int flatcert_context;
FLATCERT_HELPER void flatcert_strike(int number, const char *where);

FLATCERT_HELPER void flatcert_announce(const char *handler, const char *where)
{
    static int count;
    if (count < 20 && ++count)
        flatcert_dprintf(2, "%s strikes at %s\n", handler, where);
}

/* The stream has 0 each time that the run comes to the point, and then the handlers that strike. */
#define FLATCERT_POINT(stream, context, where) \
    static void stream##_point(void) \
    { \
        static _Bool has_started; \
        if (flatcert_context != context) \
            return; \
        if (!has_started) \
            has_started = !stream(); \
        while ((flatcert_context = stream())) \
            flatcert_strike(flatcert_context, where); \
        flatcert_context = context; \
    }

FLATCERT_HELPER float flatcert_float(__UINT32_TYPE__ bits) { return (union { __UINT32_TYPE__ b; float f; }){ bits }.f; }
FLATCERT_HELPER double flatcert_double(__UINT64_TYPE__ bits) { return (union { __UINT64_TYPE__ b; double f; }){ bits }.f; }

/* Plain memory stands in for a device's registers. The numbers are Linux's. */
FLATCERT_HELPER void flatcert_device(__UINTPTR_TYPE__ address)
{
    enum { READ_AND_WRITE = 3, PRIVATE_FIXED_ANONYMOUS = 0x32 };
    flatcert_mmap((void *)address, 1 << 17, READ_AND_WRITE, PRIVATE_FIXED_ANONYMOUS, -1, 0);
}

/* The sanitizer misses an index into a struct's last member, or through a pointer. */
FLATCERT_HELPER long long flatcert_index(const char *what, long long length, long long index)
{
    flatcert_assert(what, index >= 0 && index < length);
    return index;
}

/* The objects whose address has been taken. No other lies within the margin around one. */
enum { FLATCERT_OBJECTS = 4096, FLATCERT_MARGIN = 64 };
FLATCERT_HELPER struct { __UINTPTR_TYPE__ start, end; } flatcert_objects[FLATCERT_OBJECTS];

FLATCERT_HELPER void flatcert_object(const volatile void *pointer, __SIZE_TYPE__ size)
{
    __UINTPTR_TYPE__ start = (__UINTPTR_TYPE__)pointer;
    int at = 0;
    while (at < FLATCERT_OBJECTS - 1 && flatcert_objects[at].start
           && (flatcert_objects[at].start != start || flatcert_objects[at].end != start + size))
        at++;
    flatcert_objects[at].start = start;
    flatcert_objects[at].end = start + size;
}

FLATCERT_HELPER void flatcert_within(const char *what, const volatile void *pointer, __SIZE_TYPE__ size)
{
    __UINTPTR_TYPE__ start = (__UINTPTR_TYPE__)pointer, end = start + size;
    _Bool is_astray = start < 4096 || end < start;
    for (int at = 0; at < FLATCERT_OBJECTS && flatcert_objects[at].start; at++) {
        if (flatcert_objects[at].start <= start && start <= end && end <= flatcert_objects[at].end)
            return;
        is_astray |= start < flatcert_objects[at].end + FLATCERT_MARGIN && flatcert_objects[at].start < end + FLATCERT_MARGIN;
    }
    flatcert_assert(what, !is_astray);
}

FLATCERT_HELPER void *flatcert_malloc(_Bool fails, __SIZE_TYPE__ size)
{
    char *block = fails ? 0 : __builtin_malloc(size + 2 * FLATCERT_MARGIN);
    if (block)
        flatcert_object(__builtin_memset(block, 0xC9, size), size);
    return block;
}

FLATCERT_HELPER void *flatcert_calloc(_Bool fails, __SIZE_TYPE__ count, __SIZE_TYPE__ size)
{
    void *block = flatcert_malloc(fails, count * size);
    return block ? __builtin_memset(block, 0, count * size) : block;
}

FLATCERT_HELPER __SIZE_TYPE__ flatcert_strlen(const char *what, const char *text)
{
    __SIZE_TYPE__ length = 0;
    while (flatcert_within(what, text + length, 1), text[length])
        length++;
    return length;
}

FLATCERT_HELPER int flatcert_puts(const char *what, const char *text) { return flatcert_strlen(what, text) > 0; }

FLATCERT_HELPER void *flatcert_memset(const char *what, void *to, int byte, __SIZE_TYPE__ size)
{
    flatcert_within(what, to, size);
    return __builtin_memset(to, byte, size);
}

FLATCERT_HELPER int flatcert_memcmp(const char *what, const void *left, const void *right, __SIZE_TYPE__ size)
{
    flatcert_within(what, left, size);
    flatcert_within(what, right, size);
    return __builtin_memcmp(left, right, size);
}

FLATCERT_HELPER void *flatcert_memmove(const char *what, void *to, const void *from, __SIZE_TYPE__ size)
{
    flatcert_memcmp(what, to, from, size);
    return __builtin_memmove(to, from, size);
}

FLATCERT_HELPER void *flatcert_memcpy(const char *what, void *to, const void *from, __SIZE_TYPE__ size)
{
    __UINTPTR_TYPE__ distance = (__UINTPTR_TYPE__)to - (__UINTPTR_TYPE__)from;
    flatcert_assert(what, distance >= size && -distance >= size);
    return flatcert_memmove(what, to, from, size);
}

FLATCERT_HELPER char *flatcert_strcpy(const char *what, char *to, const char *from)
{
    return flatcert_memcpy(what, to, from, flatcert_strlen(what, from) + 1);
}

/* It also misses a read of an uninitialised variable, so each byte of one is 0xC9 here. */
FLATCERT_HELPER void flatcert_is_set(const char *what, const volatile void *value, __SIZE_TYPE__ size)
{
    const volatile unsigned char *bytes = value;
    while (size > 0 && bytes[size - 1] == 0xC9)
        size--;
    flatcert_assert(what, size > 0);
}
