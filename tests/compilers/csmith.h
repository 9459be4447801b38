/* Stands in for Csmith's own header, and needs no C library. */
#include <float.h>
#include <limits.h>
#include <stdint.h>

#define STATIC static inline
#define FUNC_NAME(name) safe_##name
#define LOG_INDEX
#define LOG_EXEC
#define UNDEFINED(value) (value)
#define platform_main_begin()
#define crc32_gentab()
#define printf(...) 0
#define transparent_crc(value, name, is_printed) (crc32_context = crc32_context * 31 + (uint64_t)(value))

static uint64_t crc32_context;
float fabsf(float), ldexpf(float, int);
double fabs(double), ldexp(double, int);

#ifdef __FLATCERT__
#include <assert.h>
#include "expected.h"
#ifdef FAILS_IF_RIGHT
static void platform_main_end(uint64_t hash, int is_printed) { assert(hash != EXPECTED); }
#else
static void platform_main_end(uint64_t hash, int is_printed) { assert(hash == EXPECTED); }
#endif
#else
#if defined __x86_64__
enum { WRITE = 1, EXIT = 60 };
#define CALL(n, a, b, c) __asm__ volatile("syscall" : : "a"(n), "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory")
#elif defined __i386__
enum { WRITE = 4, EXIT = 1 };
#define CALL(n, a, b, c) __asm__ volatile("int $0x80" : : "a"(n), "b"(a), "c"(b), "d"(c) : "memory")
#elif defined __arm__
enum { WRITE = 4, EXIT = 1 };
#define CALL(n, a, b, c) \
    __asm__ volatile("mov r0, %1; mov r1, %2; mov r2, %3; push {r7}; mov r7, %0; svc 0; pop {r7}" \
                     : : "r"(n), "r"(a), "r"(b), "r"(c) : "r0", "r1", "r2", "memory")
#else
enum { WRITE = 64, EXIT = 93 };
#define CALL(n, a, b, c) \
    __asm__ volatile("mv a0, %1; mv a1, %2; mv a2, %3; mv a7, %0; ecall" \
                     : : "r"(n), "r"(a), "r"(b), "r"(c) : "a0", "a1", "a2", "a7", "memory")
#endif

static void platform_main_end(uint64_t hash, int is_printed)
{
    char digits[16];
    for (int at = 16; at-- > 0; hash >>= 4)
        digits[at] = "0123456789abcdef"[hash & 15];
    CALL(WRITE, 1, digits, 16);
}

void *memset(void *to, int byte, __SIZE_TYPE__ count)
{
    while (count--)
        ((char *)to)[count] = byte;
    return to;
}

void *memcpy(void *to, const void *from, __SIZE_TYPE__ count)
{
    while (count--)
        ((char *)to)[count] = ((const char *)from)[count];
    return to;
}

int main(void);

#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#elif defined __riscv
__asm__(".option norelax");
#endif
void _start(void)
{
    main();
    CALL(EXIT, 0, 0, 0);
}
#endif

#include "safe_math.h"
