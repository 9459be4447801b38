/* GCC's built-ins. A call of an undeclared `f` has the type of `__builtin_f`. */
typedef char *__builtin_va_list;
#define __builtin_va_end(list) ((void)0)
#define __builtin_va_copy(to, from) ((void)((to) = (from)))
#define __builtin_expect(value, expected) ((void)(expected), (long)(value))
#define __builtin_expect_with_probability(value, expected, probability) __builtin_expect(value, expected)
#define __builtin_prefetch(address, ...) ((void)(address))
/* As without optimisation. */
#define __builtin_object_size(pointer, kind) ((__SIZE_TYPE__)((kind) & 2 ? 0 : -1))
#define __builtin_assume_aligned(pointer, alignment) ({ \
    void *__flatcert_aligned = (void *)(pointer); \
    __flatcert_require_index((__UINTPTR_TYPE__)__flatcert_aligned % (alignment) == 0); \
    __flatcert_aligned; })
void __builtin_trap(void);
void __builtin_unreachable(void);

#define __FLATCERT_KNOWN(result, name, ...) result __builtin_##name(__VA_ARGS__) __asm__(#name);
__FLATCERT_KNOWN(void, abort, void)
__FLATCERT_KNOWN(void, exit, int)
__FLATCERT_KNOWN(int, abs, int)
__FLATCERT_KNOWN(long, labs, long)
__FLATCERT_KNOWN(long long, llabs, long long)
__FLATCERT_KNOWN(void *, malloc, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, calloc, __SIZE_TYPE__, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, realloc, void *, __SIZE_TYPE__)
__FLATCERT_KNOWN(void, free, void *)
__FLATCERT_KNOWN(void *, memcpy, void *, const void *, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, mempcpy, void *, const void *, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, memmove, void *, const void *, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, memset, void *, int, __SIZE_TYPE__)
__FLATCERT_KNOWN(void *, memchr, const void *, int, __SIZE_TYPE__)
__FLATCERT_KNOWN(int, memcmp, const void *, const void *, __SIZE_TYPE__)
__FLATCERT_KNOWN(__SIZE_TYPE__, strlen, const char *)
__FLATCERT_KNOWN(int, strcmp, const char *, const char *)
__FLATCERT_KNOWN(int, strncmp, const char *, const char *, __SIZE_TYPE__)
__FLATCERT_KNOWN(char *, strcpy, char *, const char *)
__FLATCERT_KNOWN(char *, strncpy, char *, const char *, __SIZE_TYPE__)
__FLATCERT_KNOWN(char *, strcat, char *, const char *)
__FLATCERT_KNOWN(char *, strchr, const char *, int)
__FLATCERT_KNOWN(char *, strrchr, const char *, int)
__FLATCERT_KNOWN(char *, strstr, const char *, const char *)
__FLATCERT_KNOWN(int, printf, const char *, ...)
__FLATCERT_KNOWN(int, puts, const char *)
__FLATCERT_KNOWN(int, putchar, int)
__FLATCERT_KNOWN(int, sprintf, char *, const char *, ...)
__FLATCERT_KNOWN(int, snprintf, char *, __SIZE_TYPE__, const char *, ...)

#define __FLATCERT_COUNTS(suffix, type) \
    int __builtin_clz##suffix(unsigned type), __builtin_ctz##suffix(unsigned type), __builtin_clrsb##suffix(type); \
    int __builtin_popcount##suffix(unsigned type), __builtin_parity##suffix(unsigned type); \
    __FLATCERT_KNOWN(int, ffs##suffix, type)
__FLATCERT_COUNTS(, int)
__FLATCERT_COUNTS(l, long)
__FLATCERT_COUNTS(ll, long long)
__UINT16_TYPE__ __builtin_bswap16(__UINT16_TYPE__);
__UINT32_TYPE__ __builtin_bswap32(__UINT32_TYPE__);
__UINT64_TYPE__ __builtin_bswap64(__UINT64_TYPE__);

/* Stores what fits of the exact result, and says whether that is less than all. */
#define __flatcert_overflow(left, operator, right, result) ({ \
    __flatcert_exact __flatcert_whole = (__flatcert_exact)(left) operator (__flatcert_exact)(right); \
    (_Bool)((*(result) = __flatcert_whole) != __flatcert_whole); })
#define __builtin_add_overflow(left, right, result) __flatcert_overflow(left, +, right, result)
#define __builtin_sub_overflow(left, right, result) __flatcert_overflow(left, -, right, result)
#define __builtin_mul_overflow(left, right, result) __flatcert_overflow(left, *, right, result)
#define __builtin_add_overflow_p(left, right, like) __flatcert_overflow(left, +, right, &(__typeof__(like)){0})
#define __builtin_sub_overflow_p(left, right, like) __flatcert_overflow(left, -, right, &(__typeof__(like)){0})
#define __builtin_mul_overflow_p(left, right, like) __flatcert_overflow(left, *, right, &(__typeof__(like)){0})
#define __FLATCERT_OVERFLOW(name, suffix, type) \
    _Bool __builtin_s##name##suffix##_overflow(type, type, type *); \
    _Bool __builtin_u##name##suffix##_overflow(unsigned type, unsigned type, unsigned type *);
#define __FLATCERT_OVERFLOWS(name) \
    __FLATCERT_OVERFLOW(name, , int) __FLATCERT_OVERFLOW(name, l, long) __FLATCERT_OVERFLOW(name, ll, long long)
__FLATCERT_OVERFLOWS(add)
__FLATCERT_OVERFLOWS(sub)
__FLATCERT_OVERFLOWS(mul)

#define __FLATCERT_OF_FLOATS(suffix, type) \
    __FLATCERT_KNOWN(type, fabs##suffix, type) __FLATCERT_KNOWN(type, sqrt##suffix, type) \
    __FLATCERT_KNOWN(type, floor##suffix, type) __FLATCERT_KNOWN(type, ceil##suffix, type) \
    __FLATCERT_KNOWN(type, trunc##suffix, type) __FLATCERT_KNOWN(type, round##suffix, type) \
    __FLATCERT_KNOWN(type, copysign##suffix, type, type) __FLATCERT_KNOWN(type, fmod##suffix, type, type) \
    __FLATCERT_KNOWN(type, fmin##suffix, type, type) __FLATCERT_KNOWN(type, fmax##suffix, type, type) \
    int __flatcert_classify##suffix(type), __flatcert_is_negative##suffix(type);
__FLATCERT_OF_FLOATS(f, float)
__FLATCERT_OF_FLOATS(, double)
#define __builtin_inff() __flatcert_float_of_bits(0.0f, 0x7F800000)
#define __builtin_nanf(payload) __flatcert_float_of_bits(0.0f, 0x7FC00000)
#define __builtin_inf() __flatcert_float_of_bits(0.0, sizeof 0.0 == 4 ? 0x7F800000 : 0x7FF0000000000000)
#define __builtin_nan(payload) __flatcert_float_of_bits(0.0, sizeof 0.0 == 4 ? 0x7FC00000 : 0x7FF8000000000000)
#define __builtin_huge_valf() __builtin_inff()
#define __builtin_huge_val() __builtin_inf()
#define __flatcert_of_float(name, x) _Generic(x, float: name##f, default: name)(x)
#define __builtin_isnan(x) (__flatcert_of_float(__flatcert_classify, x) == 0)
#define __builtin_isinf(x) (__flatcert_of_float(__flatcert_classify, x) == 1)
#define __builtin_isfinite(x) (__flatcert_of_float(__flatcert_classify, x) > 1)
#define __builtin_isnormal(x) (__flatcert_of_float(__flatcert_classify, x) == 4)
#define __builtin_signbit(x) __flatcert_of_float(__flatcert_is_negative, x)
#define __builtin_isgreater(x, y) ((x) > (y))
#define __builtin_isgreaterequal(x, y) ((x) >= (y))
#define __builtin_isless(x, y) ((x) < (y))
#define __builtin_islessequal(x, y) ((x) <= (y))
#define __builtin_isunordered(x, y) (__builtin_isnan(x) | __builtin_isnan(y))

/* Atomic operations. Each is one step, and a barrier unless it is relaxed. */
#define __ATOMIC_RELAXED 0
#define __ATOMIC_CONSUME 1
#define __ATOMIC_ACQUIRE 2
#define __ATOMIC_RELEASE 3
#define __ATOMIC_ACQ_REL 4
#define __ATOMIC_SEQ_CST 5
#define __flatcert_plain(object) __typeof__(((void)0, *(object)))
#define __flatcert_ordered(order) (__flatcert_indivisible(), (order) != __ATOMIC_RELAXED ? __flatcert_barrier() : (void)0)
/* Runs `work` on the object `*at`, its `old` value and the `given` one. */
#define __flatcert_atomically(object, order, type, operand, ...) ({ \
    __typeof__(*(object)) *__flatcert_at = (object); \
    type __flatcert_given = (operand); \
    __flatcert_ordered(order); \
    __flatcert_plain(object) __flatcert_old = *__flatcert_at; \
    __auto_type __flatcert_result = ({ __VA_ARGS__; }); \
    __flatcert_divisible(); \
    __flatcert_result; })
#define __flatcert_update(object, order, operand, new, result) __flatcert_atomically(object, order, __flatcert_exact, operand, \
    __flatcert_plain(object) __flatcert_new = (__flatcert_plain(object))(new); \
    *__flatcert_at = __flatcert_new; \
    result)
#define __flatcert_fetch(object, order, operator, operand, result) \
    __flatcert_update(object, order, operand, (__flatcert_exact)__flatcert_old operator __flatcert_given, result)
#define __flatcert_fetch_bits(object, order, operator, operand, result) \
    __flatcert_update(object, order, operand, __flatcert_old operator (__flatcert_plain(object))__flatcert_given, result)

#define __atomic_thread_fence(order) (__flatcert_ordered(order), __flatcert_divisible())
#define __atomic_signal_fence(order) (__flatcert_ordered(order), __flatcert_divisible())
#define __atomic_load_n(object, order) __flatcert_atomically(object, order, int, 0, __flatcert_old)
#define __atomic_store_n(object, value, order) ({ \
    __typeof__(*(object)) *__flatcert_at = (object); \
    __flatcert_plain(object) __flatcert_stored = (value); \
    __flatcert_ordered(order); \
    *__flatcert_at = __flatcert_stored; \
    __flatcert_divisible(); })
#define __atomic_exchange_n(object, value, order) \
    __flatcert_atomically(object, order, __flatcert_plain(object), value, *__flatcert_at = __flatcert_given; __flatcert_old)
/* A weak exchange may fail for no reason. */
#define __atomic_compare_exchange_n(object, expected, desired, is_weak, order, failure_order) \
    __flatcert_atomically(object, order, __flatcert_plain(object), desired, \
        __auto_type __flatcert_expected = (expected); \
        _Bool __flatcert_succeeds = __flatcert_old == *__flatcert_expected && !((is_weak) && __flatcert_choose()); \
        if (__flatcert_succeeds) *__flatcert_at = __flatcert_given; else *__flatcert_expected = __flatcert_old; \
        __flatcert_succeeds)
#define __atomic_load(object, into, order) ((void)(*(into) = __atomic_load_n(object, order)))
#define __atomic_store(object, from, order) __atomic_store_n(object, *(from), order)
#define __atomic_exchange(object, from, into, order) ((void)(*(into) = __atomic_exchange_n(object, *(from), order)))
#define __atomic_compare_exchange(object, expected, desired, ...) __atomic_compare_exchange_n(object, expected, *(desired), __VA_ARGS__)
#define __atomic_test_and_set(object, order) (__atomic_exchange_n((unsigned char *)(object), 1, order) != 0)
#define __atomic_clear(object, order) __atomic_store_n((unsigned char *)(object), 0, order)
#define __atomic_fetch_add(object, operand, order) __flatcert_fetch(object, order, +, operand, __flatcert_old)
#define __atomic_add_fetch(object, operand, order) __flatcert_fetch(object, order, +, operand, __flatcert_new)
#define __sync_fetch_and_add(object, operand) __atomic_fetch_add(object, operand, __ATOMIC_SEQ_CST)
#define __sync_add_and_fetch(object, operand) __atomic_add_fetch(object, operand, __ATOMIC_SEQ_CST)
#define __atomic_fetch_sub(object, operand, order) __flatcert_fetch(object, order, -, operand, __flatcert_old)
#define __atomic_sub_fetch(object, operand, order) __flatcert_fetch(object, order, -, operand, __flatcert_new)
#define __sync_fetch_and_sub(object, operand) __atomic_fetch_sub(object, operand, __ATOMIC_SEQ_CST)
#define __sync_sub_and_fetch(object, operand) __atomic_sub_fetch(object, operand, __ATOMIC_SEQ_CST)
#define __atomic_fetch_and(object, operand, order) __flatcert_fetch_bits(object, order, &, operand, __flatcert_old)
#define __atomic_and_fetch(object, operand, order) __flatcert_fetch_bits(object, order, &, operand, __flatcert_new)
#define __sync_fetch_and_and(object, operand) __atomic_fetch_and(object, operand, __ATOMIC_SEQ_CST)
#define __sync_and_and_fetch(object, operand) __atomic_and_fetch(object, operand, __ATOMIC_SEQ_CST)
#define __atomic_fetch_or(object, operand, order) __flatcert_fetch_bits(object, order, |, operand, __flatcert_old)
#define __atomic_or_fetch(object, operand, order) __flatcert_fetch_bits(object, order, |, operand, __flatcert_new)
#define __sync_fetch_and_or(object, operand) __atomic_fetch_or(object, operand, __ATOMIC_SEQ_CST)
#define __sync_or_and_fetch(object, operand) __atomic_or_fetch(object, operand, __ATOMIC_SEQ_CST)
#define __atomic_fetch_xor(object, operand, order) __flatcert_fetch_bits(object, order, ^, operand, __flatcert_old)
#define __atomic_xor_fetch(object, operand, order) __flatcert_fetch_bits(object, order, ^, operand, __flatcert_new)
#define __sync_fetch_and_xor(object, operand) __atomic_fetch_xor(object, operand, __ATOMIC_SEQ_CST)
#define __sync_xor_and_fetch(object, operand) __atomic_xor_fetch(object, operand, __ATOMIC_SEQ_CST)
#define __sync_synchronize() __flatcert_barrier()
#define __sync_lock_test_and_set(object, value) __atomic_exchange_n(object, value, __ATOMIC_ACQUIRE)
#define __sync_lock_release(object) __atomic_store_n(object, 0, __ATOMIC_RELEASE)
#define __sync_bool_compare_and_swap(object, expected, desired) \
    __atomic_compare_exchange_n(object, &(__flatcert_plain(object)){expected}, desired, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
#define __sync_val_compare_and_swap(object, expected, desired) ({ \
    __flatcert_plain(object) __flatcert_seen = (expected); \
    __atomic_compare_exchange_n(object, &__flatcert_seen, desired, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST); \
    __flatcert_seen; })
