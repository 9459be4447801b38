#ifndef __FLATCERT_SYS_TYPES_H
#define __FLATCERT_SYS_TYPES_H
#include <stddef.h>
#include <sys/cdefs.h>
typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t, suseconds_t;
typedef int pid_t;
typedef char *caddr_t;
#ifdef __FLATCERT_NEWLIB
typedef long long time_t;
typedef unsigned long clock_t, clockid_t, useconds_t;
#elif defined __AVR__
typedef __UINT32_TYPE__ time_t, clock_t, clockid_t, useconds_t;
#else
typedef long time_t, clock_t;
typedef int clockid_t;
typedef unsigned useconds_t;
#endif
typedef __INT8_TYPE__ int8_t;
typedef __INT16_TYPE__ int16_t;
typedef __INT32_TYPE__ int32_t;
typedef __INT64_TYPE__ int64_t;
#endif
