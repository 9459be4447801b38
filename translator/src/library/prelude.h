/* What the lowering knows by name. The library is written in these. */
void __flatcert_assert(_Bool holds);
void __flatcert_assume(_Bool holds);
void __flatcert_require_index(_Bool holds);
void __flatcert_require_overflow(_Bool holds);
/* A run in which this is false leaves the verdict unknown. */
void __flatcert_foresee(_Bool holds);
void __flatcert_halt(void);
void __flatcert_barrier(void);
_Bool __flatcert_choose(void);

/* The parts of a pointer. An access must lie from `low` up to `high`. */
__flatcert_exact __flatcert_object(const volatile void *);
__flatcert_exact __flatcert_instance(const volatile void *);
__flatcert_exact __flatcert_offset(const volatile void *);
__flatcert_exact __flatcert_low(const volatile void *);
__flatcert_exact __flatcert_high(const volatile void *);
_Bool __flatcert_is_live(const volatile void *);
_Bool __flatcert_is_writable(const volatile void *);
_Bool __flatcert_is_on_heap(const volatile void *);
/* The same pointer, with the bounds of its whole object. */
void *__flatcert_widen(const volatile void *);

/* These check no bounds. */
void __flatcert_copy(void *to, const void *from, __SIZE_TYPE__ bytes);
void __flatcert_fill(void *to, unsigned char byte, __SIZE_TYPE__ bytes);
void __flatcert_havoc(void *to, __SIZE_TYPE__ bytes);
void *__flatcert_allocate(__SIZE_TYPE__ bytes);
void *__flatcert_allocate_zeros(__SIZE_TYPE__ bytes);
void __flatcert_release(void *block);

/* The results of `__VERIFIER_nondet_…` where it is not declared. */
typedef _Bool __flatcert_bool;
typedef char __flatcert_char;
typedef unsigned char __flatcert_uchar;
typedef short __flatcert_short;
typedef unsigned short __flatcert_ushort;
typedef unsigned __flatcert_uint, __flatcert_unsigned;
typedef long __flatcert_long;
typedef unsigned long __flatcert_ulong;
typedef long long __flatcert_longlong;
typedef unsigned long long __flatcert_ulonglong;
typedef __SIZE_TYPE__ __flatcert_size_t;
typedef float __flatcert_float;
typedef double __flatcert_double;

/* GCC's built-ins. A call of an undeclared `f` has the type of `__builtin_f`. */
typedef char *__builtin_va_list;
#define __builtin_va_end(list) ((void)0)
#define __builtin_va_copy(to, from) ((void)((to) = (from)))
#define __builtin_expect(value, expected) ((void)(expected), (long)(value))
void __builtin_trap(void);
void __builtin_unreachable(void);
void __builtin_abort(void) __asm__("abort");
void __builtin_exit(int) __asm__("exit");
int __builtin_abs(int) __asm__("abs");
void *__builtin_malloc(__SIZE_TYPE__) __asm__("malloc");
void *__builtin_calloc(__SIZE_TYPE__, __SIZE_TYPE__) __asm__("calloc");
void __builtin_free(void *) __asm__("free");
void *__builtin_memcpy(void *, const void *, __SIZE_TYPE__) __asm__("memcpy");
void *__builtin_memmove(void *, const void *, __SIZE_TYPE__) __asm__("memmove");
void *__builtin_memset(void *, int, __SIZE_TYPE__) __asm__("memset");
int __builtin_memcmp(const void *, const void *, __SIZE_TYPE__) __asm__("memcmp");
__SIZE_TYPE__ __builtin_strlen(const char *) __asm__("strlen");
int __builtin_strcmp(const char *, const char *) __asm__("strcmp");
char *__builtin_strcpy(char *, const char *) __asm__("strcpy");
