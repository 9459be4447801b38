#ifndef __FLATCERT_MATH_H
#define __FLATCERT_MATH_H
#include <sys/cdefs.h>
typedef float float_t;
typedef double double_t;
#define HUGE_VAL __builtin_inf()
#define HUGE_VALF __builtin_inff()
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4
#define fpclassify(x) __flatcert_of_float(__flatcert_classify, x)
#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf(x)
#define isfinite(x) __builtin_isfinite(x)
#define isnormal(x) __builtin_isnormal(x)
#define signbit(x) __builtin_signbit(x)
#define isgreater(x, y) __builtin_isgreater(x, y)
#define isgreaterequal(x, y) __builtin_isgreaterequal(x, y)
#define isless(x, y) __builtin_isless(x, y)
#define islessequal(x, y) __builtin_islessequal(x, y)
#define isunordered(x, y) __builtin_isunordered(x, y)
#define M_E 2.7182818284590452354
#define M_LOG2E 1.4426950408889634074
#define M_LOG10E 0.43429448190325182765
#define M_LN2 0.69314718055994530942
#define M_LN10 2.30258509299404568402
#define M_PI 3.14159265358979323846
#define M_PI_2 1.57079632679489661923
#define M_PI_4 0.78539816339744830962
#define M_1_PI 0.31830988618379067154
#define M_2_PI 0.63661977236758134308
#define M_2_SQRTPI 1.12837916709551257390
#define M_SQRT2 1.41421356237309504880
#define M_SQRT1_2 0.70710678118654752440

/* Libraries round those from `acos` on in their own ways, so they have no body. */
#define __FLATCERT_MATH(f, T) \
    T fabs##f(T), ceil##f(T), floor##f(T), trunc##f(T), round##f(T), rint##f(T), nearbyint##f(T), sqrt##f(T); \
    T copysign##f(T, T), fmin##f(T, T), fmax##f(T, T), fmod##f(T, T), modf##f(T, T *); \
    T frexp##f(T, int *), ldexp##f(T, int), scalbn##f(T, int); \
    long lround##f(T), lrint##f(T); \
    long long llround##f(T), llrint##f(T); \
    T acos##f(T), asin##f(T), atan##f(T), atan2##f(T, T), cos##f(T), sin##f(T), tan##f(T); \
    T acosh##f(T), asinh##f(T), atanh##f(T), cosh##f(T), sinh##f(T), tanh##f(T); \
    T exp##f(T), exp2##f(T), expm1##f(T), log##f(T), log2##f(T), log10##f(T), log1p##f(T), pow##f(T, T); \
    T cbrt##f(T), hypot##f(T, T), erf##f(T), fma##f(T, T, T), remainder##f(T, T), nextafter##f(T, T);
__FLATCERT_MATH(f, float)
__FLATCERT_MATH(, double)
#endif
