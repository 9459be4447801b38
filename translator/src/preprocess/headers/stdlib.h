#ifndef __FLATCERT_STDLIB_H
#define __FLATCERT_STDLIB_H
#include <stddef.h>
#include <sys/cdefs.h>
#ifdef __FLATCERT_GLIBC
#include <sys/types.h>
#endif
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX __INT_MAX__
typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;
void abort(void), exit(int), _Exit(int), quick_exit(int);
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), *aligned_alloc(size_t, size_t), free(void *);
int abs(int);
long labs(long);
long long llabs(long long);
div_t div(int, int);
ldiv_t ldiv(long, long);
lldiv_t lldiv(long long, long long);
int atoi(const char *);
long atol(const char *), strtol(const char *, char **, int);
long long atoll(const char *), strtoll(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);
unsigned long long strtoull(const char *, char **, int);
int rand(void);
void srand(unsigned);
void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
void *bsearch(const void *, const void *, size_t, size_t, int (*)(const void *, const void *));

/* These have no body. */
double atof(const char *), strtod(const char *, char **);
float strtof(const char *, char **);
int atexit(void (*)(void)), system(const char *), posix_memalign(void **, size_t, size_t);
char *getenv(const char *);
void *alloca(size_t);
#endif
