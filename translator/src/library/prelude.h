/* What the lowering knows by name. The library is written in these. */
void __flatcert_assert(_Bool holds);
void __flatcert_assume(_Bool holds);
void __flatcert_require_index(_Bool holds);
void __flatcert_require_overflow(_Bool holds);
void __flatcert_require_division(_Bool holds);
void __flatcert_require_room(const volatile void *start, __SIZE_TYPE__ bytes);
/* A run in which this is false leaves the verdict unknown. */
void __flatcert_foresee(_Bool holds);
void __flatcert_halt(void);
void __flatcert_barrier(void);
/* No handler runs from the first to the second. */
void __flatcert_indivisible(void), __flatcert_divisible(void);
/* Has an effect on the world, but none on the program. */
void __flatcert_output(void);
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
/* No larger allocation succeeds. */
__SIZE_TYPE__ __flatcert_largest_block(void);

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

/* For `__flatcert_invariant`. */
#define __flatcert_for_all(index, first, end, ...) \
    __CPROVER_forall { __flatcert_exact index; (first) <= index && index < (end) ==> (__VA_ARGS__) }
