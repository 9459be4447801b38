#ifndef __FLATCERT_TIME_H
#define __FLATCERT_TIME_H
/* No function here has a body. */
#include <sys/types.h>
#ifdef __FLATCERT_AVR_LIBC
#include <inttypes.h>
#endif
struct tm {
    int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
#ifdef __FLATCERT_GLIBC
    long tm_gmtoff;
    const char *tm_zone;
#endif
};
struct timespec { time_t tv_sec; long tv_nsec; };
#ifdef __FLATCERT_GLIBC
#define CLOCKS_PER_SEC 1000000L
#define CLOCK_REALTIME 0
#define CLOCK_MONOTONIC 1
#endif
time_t time(time_t *), mktime(struct tm *);
clock_t clock(void);
double difftime(time_t, time_t);
struct tm *gmtime(const time_t *), *localtime(const time_t *);
struct tm *gmtime_r(const time_t *, struct tm *), *localtime_r(const time_t *, struct tm *);
size_t strftime(char *, size_t, const char *, const struct tm *);
int clock_gettime(clockid_t, struct timespec *), nanosleep(const struct timespec *, struct timespec *);
#endif
