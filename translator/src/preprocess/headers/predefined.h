#define __FLATCERT__ 1
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __DATE__ "??? ?? ????"
#define __TIME__ "??:??:??"
#define __TIMESTAMP__ "??? ??? ?? ??:??:?? ????"
#define __CHAR_BIT__ 8
#define __SIZE_TYPE__ __UINTPTR_TYPE__
#define __PTRDIFF_TYPE__ __INTPTR_TYPE__
#define __SIZE_MAX__ __UINTPTR_MAX__
#define __PTRDIFF_MAX__ __INTPTR_MAX__
#define __SCHAR_MAX__ __INT8_MAX__
#define __SHRT_MAX__ __INT16_MAX__
#define __LONG_LONG_MAX__ 9223372036854775807LL
#define __SIZEOF_SHORT__ 2
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_SIZE_T__ __SIZEOF_POINTER__
#define __SIZEOF_PTRDIFF_T__ __SIZEOF_POINTER__
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__
