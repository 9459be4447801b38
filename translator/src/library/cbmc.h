/* CBMC's built-ins. */
#define __CPROVER__ 1
typedef __SIZE_TYPE__ __CPROVER_size_t;
typedef _Bool __CPROVER_bool;
void __VERIFIER_assume(_Bool holds);
_Bool __flatcert_can_read(const volatile void *, __SIZE_TYPE__ bytes);
_Bool __flatcert_can_write(const volatile void *, __SIZE_TYPE__ bytes);
void __CPROVER_havoc_object(void *);
void __CPROVER_havoc_slice(void *, __SIZE_TYPE__ bytes);

#define __CPROVER_assume(...) __VERIFIER_assume((__VA_ARGS__))
#define __CPROVER_assert(holds, ...) __flatcert_assert(holds)
#define __CPROVER_precondition(holds, ...) __flatcert_assert(holds)
#define __CPROVER_postcondition(holds, ...) __flatcert_assert(holds)
#define __CPROVER_r_ok(pointer, bytes) __flatcert_can_read(pointer, bytes)
#define __CPROVER_w_ok(pointer, bytes) __flatcert_can_write(pointer, bytes)
#define __CPROVER_rw_ok(pointer, bytes) __flatcert_can_write(pointer, bytes)
#define __CPROVER_POINTER_OBJECT(pointer) (__flatcert_object(pointer) + (__flatcert_instance(pointer) << 32))
#define __CPROVER_POINTER_OFFSET(pointer) ((__PTRDIFF_TYPE__)__flatcert_offset(pointer))
#define __CPROVER_OBJECT_SIZE(pointer) ((__SIZE_TYPE__)__flatcert_high(__flatcert_widen(pointer)))
#define __CPROVER_same_object(left, right) (__CPROVER_POINTER_OBJECT(left) == __CPROVER_POINTER_OBJECT(right))

#define __flatcert_overflows(exact, ordinary) ((exact) != (__typeof__(ordinary))(exact))
#define __CPROVER_overflow_plus(left, right) __flatcert_overflows((__flatcert_exact)(left) + (right), (left) + (right))
#define __CPROVER_overflow_minus(left, right) __flatcert_overflows((__flatcert_exact)(left) - (right), (left) - (right))
#define __CPROVER_overflow_mult(left, right) __flatcert_overflows((__flatcert_exact)(left) * (right), (left) * (right))
#define __CPROVER_overflow_unary_minus(value) __flatcert_overflows(-(__flatcert_exact)(value), -(value))
#define __CPROVER_overflow_shl(value, count) __flatcert_overflows((__flatcert_exact)(value) << (count), (value) << (count))

#define __CPROVER_DYNAMIC_OBJECT(pointer) __flatcert_is_on_heap(pointer)
#define __CPROVER_LIVE_OBJECT(pointer) __flatcert_can_read(pointer, 0)
#define __CPROVER_WRITEABLE_OBJECT(pointer) __flatcert_is_writable(pointer)
#define __CPROVER_max_malloc_size __flatcert_largest_block()
#define __CPROVER_cover(condition) ((void)0)
#define __CPROVER_printf(...) ((void)0)

/* CBMC passes over contracts unless it is told to apply them. */
#define __CPROVER_requires(...)
#define __CPROVER_ensures(...)
#define __CPROVER_assigns(...)
#define __CPROVER_frees(...)
#define __CPROVER_decreases(...)
