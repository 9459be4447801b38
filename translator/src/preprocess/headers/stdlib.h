#ifndef __FLATCERT_STDLIB_H
#define __FLATCERT_STDLIB_H
#include <stddef.h>
#include <sys/cdefs.h>
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
void abort(void);
void exit(int);
void _Exit(int);
void *malloc(size_t);
void *calloc(size_t, size_t);
void *realloc(void *, size_t);
void free(void *);
int abs(int);
long labs(long);
long long llabs(long long);
int atoi(const char *);
int rand(void);
void srand(unsigned);
#endif
