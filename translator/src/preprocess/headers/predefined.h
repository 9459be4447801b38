#define __FLATCERT__ 1
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __DATE__ "Jan  1 1970"
#define __TIME__ "00:00:00"
#define __CHAR_BIT__ 8
#define __SIZE_TYPE__ __UINTPTR_TYPE__
#define __PTRDIFF_TYPE__ __INTPTR_TYPE__
