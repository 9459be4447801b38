#ifndef __FLATCERT_STDATOMIC_H
#define __FLATCERT_STDATOMIC_H
typedef enum {
    memory_order_relaxed, memory_order_consume, memory_order_acquire,
    memory_order_release, memory_order_acq_rel, memory_order_seq_cst
} memory_order;
typedef _Atomic _Bool atomic_bool;
typedef _Atomic char atomic_char;
typedef _Atomic signed char atomic_schar;
typedef _Atomic unsigned char atomic_uchar;
typedef _Atomic short atomic_short;
typedef _Atomic unsigned short atomic_ushort;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;
typedef _Atomic long atomic_long;
typedef _Atomic unsigned long atomic_ulong;
typedef _Atomic long long atomic_llong;
typedef _Atomic unsigned long long atomic_ullong;
typedef _Atomic __SIZE_TYPE__ atomic_size_t;
typedef _Atomic __PTRDIFF_TYPE__ atomic_ptrdiff_t;
typedef _Atomic __INTPTR_TYPE__ atomic_intptr_t;
typedef _Atomic __UINTPTR_TYPE__ atomic_uintptr_t;
#define __FLATCERT_ATOMICS(kind, KIND) \
    typedef _Atomic __INT_##KIND##_TYPE__ atomic_int_##kind##_t; \
    typedef _Atomic __UINT_##KIND##_TYPE__ atomic_uint_##kind##_t;
__FLATCERT_ATOMICS(least8, LEAST8)
__FLATCERT_ATOMICS(least16, LEAST16)
__FLATCERT_ATOMICS(least32, LEAST32)
__FLATCERT_ATOMICS(least64, LEAST64)
__FLATCERT_ATOMICS(fast8, FAST8)
__FLATCERT_ATOMICS(fast16, FAST16)
__FLATCERT_ATOMICS(fast32, FAST32)
__FLATCERT_ATOMICS(fast64, FAST64)

typedef struct { _Atomic unsigned char __is_set; } atomic_flag;
#define ATOMIC_FLAG_INIT { 0 }
#define ATOMIC_VAR_INIT(value) (value)
#define kill_dependency(value) (value)
#define atomic_init(object, value) atomic_store(object, value)
#define atomic_thread_fence(order) __atomic_thread_fence(order)
#define atomic_signal_fence(order) __atomic_signal_fence(order)
#define atomic_flag_test_and_set(flag) atomic_flag_test_and_set_explicit(flag, 0)
#define atomic_flag_test_and_set_explicit(flag, order) __atomic_test_and_set(flag, order)
#define atomic_flag_clear(flag) atomic_flag_clear_explicit(flag, 0)
#define atomic_flag_clear_explicit(flag, order) __atomic_clear(flag, order)
#define atomic_load(object) atomic_load_explicit(object, 0)
#define atomic_load_explicit(object, order) __atomic_load_n(object, order)
#define atomic_store(object, value) atomic_store_explicit(object, value, 0)
#define atomic_store_explicit(object, value, order) __atomic_store_n(object, value, order)
#define atomic_exchange(object, value) atomic_exchange_explicit(object, value, 0)
#define atomic_exchange_explicit(object, value, order) __atomic_exchange_n(object, value, order)
#define atomic_fetch_add(object, value) atomic_fetch_add_explicit(object, value, 0)
#define atomic_fetch_add_explicit(object, value, order) __atomic_fetch_add(object, value, order)
#define atomic_fetch_sub(object, value) atomic_fetch_sub_explicit(object, value, 0)
#define atomic_fetch_sub_explicit(object, value, order) __atomic_fetch_sub(object, value, order)
#define atomic_fetch_and(object, value) atomic_fetch_and_explicit(object, value, 0)
#define atomic_fetch_and_explicit(object, value, order) __atomic_fetch_and(object, value, order)
#define atomic_fetch_or(object, value) atomic_fetch_or_explicit(object, value, 0)
#define atomic_fetch_or_explicit(object, value, order) __atomic_fetch_or(object, value, order)
#define atomic_fetch_xor(object, value) atomic_fetch_xor_explicit(object, value, 0)
#define atomic_fetch_xor_explicit(object, value, order) __atomic_fetch_xor(object, value, order)
#define atomic_compare_exchange_strong(object, expected, desired) atomic_compare_exchange_strong_explicit(object, expected, desired, 0, 0)
#define atomic_compare_exchange_strong_explicit(object, expected, desired, ...) __atomic_compare_exchange_n(object, expected, desired, 0, __VA_ARGS__)
#define atomic_compare_exchange_weak(object, expected, desired) atomic_compare_exchange_weak_explicit(object, expected, desired, 0, 0)
#define atomic_compare_exchange_weak_explicit(object, expected, desired, ...) __atomic_compare_exchange_n(object, expected, desired, 1, __VA_ARGS__)
#endif
