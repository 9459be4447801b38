#ifndef __FLATCERT_STDIO_H
#define __FLATCERT_STDIO_H
#include <stddef.h>
#include <sys/cdefs.h>
typedef struct __flatcert_file FILE;
extern FILE *stdin, *stdout, *stderr;
#define EOF (-1)
int printf(const char *, ...);
int fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...);
int snprintf(char *, size_t, const char *, ...);
int scanf(const char *, ...);
int sscanf(const char *, const char *, ...);
int puts(const char *);
int fputs(const char *, FILE *);
int putchar(int);
int getchar(void);
int fflush(FILE *);
#endif
