#define __SIZEOF_FLOAT__ 4
#define __FLT_RADIX__ 2
#define __FLT_MANT_DIG__ 24
#define __FLT_DIG__ 6
#define __FLT_DECIMAL_DIG__ 9
#define __FLT_MIN_EXP__ (-125)
#define __FLT_MAX_EXP__ 128
#define __FLT_MIN_10_EXP__ (-37)
#define __FLT_MAX_10_EXP__ 38
#define __FLT_MAX__ 0x1.fffffep127f
#define __FLT_MIN__ 0x1p-126f
#define __FLT_DENORM_MIN__ 0x1p-149f
#define __FLT_EPSILON__ 0x1p-23f
#define __FLT_HAS_DENORM__ 1
#if __SIZEOF_DOUBLE__ == 4
#define __DBL_MANT_DIG__ 24
#define __DBL_DIG__ 6
#define __DBL_DECIMAL_DIG__ 9
#define __DBL_MIN_EXP__ (-125)
#define __DBL_MAX_EXP__ 128
#define __DBL_MIN_10_EXP__ (-37)
#define __DBL_MAX_10_EXP__ 38
#define __DBL_MAX__ 0x1.fffffep127
#define __DBL_MIN__ 0x1p-126
#define __DBL_DENORM_MIN__ 0x1p-149
#define __DBL_EPSILON__ 0x1p-23
#define __DBL_HAS_DENORM__ 1
#else
#define __DBL_MANT_DIG__ 53
#define __DBL_DIG__ 15
#define __DBL_DECIMAL_DIG__ 17
#define __DBL_MIN_EXP__ (-1021)
#define __DBL_MAX_EXP__ 1024
#define __DBL_MIN_10_EXP__ (-307)
#define __DBL_MAX_10_EXP__ 308
#define __DBL_MAX__ 0x1.fffffffffffffp1023
#define __DBL_MIN__ 0x1p-1022
#define __DBL_DENORM_MIN__ 0x1p-1074
#define __DBL_EPSILON__ 0x1p-52
#define __DBL_HAS_DENORM__ 1
#endif
#if __SIZEOF_LONG_DOUBLE__ == __SIZEOF_DOUBLE__
#define __LDBL_MANT_DIG__ __DBL_MANT_DIG__
#define __LDBL_DIG__ __DBL_DIG__
#define __LDBL_DECIMAL_DIG__ __DBL_DECIMAL_DIG__
#define __LDBL_MIN_EXP__ __DBL_MIN_EXP__
#define __LDBL_MAX_EXP__ __DBL_MAX_EXP__
#define __LDBL_MIN_10_EXP__ __DBL_MIN_10_EXP__
#define __LDBL_MAX_10_EXP__ __DBL_MAX_10_EXP__
#define __LDBL_MAX__ ((long double)__DBL_MAX__)
#define __LDBL_MIN__ ((long double)__DBL_MIN__)
#define __LDBL_DENORM_MIN__ ((long double)__DBL_DENORM_MIN__)
#define __LDBL_EPSILON__ ((long double)__DBL_EPSILON__)
#define __LDBL_HAS_DENORM__ __DBL_HAS_DENORM__
#else
#define __LDBL_MIN_EXP__ (-16381)
#define __LDBL_MAX_EXP__ 16384
#define __LDBL_MIN_10_EXP__ (-4931)
#define __LDBL_MAX_10_EXP__ 4932
#define __LDBL_MIN__ 0x1p-16382L
#define __LDBL_HAS_DENORM__ 1
#ifndef __riscv
#define __LDBL_MANT_DIG__ 64
#define __LDBL_DIG__ 18
#define __LDBL_DECIMAL_DIG__ 21
#define __LDBL_MAX__ 0x1.fffffffffffffffep16383L
#define __LDBL_DENORM_MIN__ 0x1p-16445L
#define __LDBL_EPSILON__ 0x1p-63L
#else
#define __LDBL_MANT_DIG__ 113
#define __LDBL_DIG__ 33
#define __LDBL_DECIMAL_DIG__ 36
#define __LDBL_MAX__ 0x1.ffffffffffffffffffffffffffffp16383L
#define __LDBL_DENORM_MIN__ 0x1p-16494L
#define __LDBL_EPSILON__ 0x1p-112L
#endif
#endif
#define __DECIMAL_DIG__ __LDBL_DECIMAL_DIG__

#define __CHAR16_TYPE__ __UINT_LEAST16_TYPE__
#define __CHAR32_TYPE__ __UINT_LEAST32_TYPE__
#if __GNUC__ >= 7
#define __SCHAR_WIDTH__ 8
#define __SHRT_WIDTH__ 16
#define __INT_WIDTH__ (8 * __SIZEOF_INT__)
#define __LONG_WIDTH__ (8 * __SIZEOF_LONG__)
#define __LONG_LONG_WIDTH__ 64
#define __INTMAX_WIDTH__ 64
#define __INTPTR_WIDTH__ (8 * __SIZEOF_POINTER__)
#define __SIZE_WIDTH__ __INTPTR_WIDTH__
#define __PTRDIFF_WIDTH__ __INTPTR_WIDTH__
#define __WCHAR_WIDTH__ (8 * __SIZEOF_WCHAR_T__)
#endif
#if defined __GNUC__ && __SIZEOF_POINTER__ == 8
#define __SIZEOF_INT128__ 16
#endif
