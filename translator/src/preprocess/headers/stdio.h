#ifndef __FLATCERT_STDIO_H
#define __FLATCERT_STDIO_H
#include <stddef.h>
#ifdef __FLATCERT_AVR_LIBC
#include <inttypes.h>
#endif
#include <sys/cdefs.h>
typedef struct __flatcert_file FILE;
extern FILE *stdin, *stdout, *stderr;
#define stdin stdin
#define stdout stdout
#define stderr stderr
#define EOF (-1)
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2
#ifdef __FLATCERT_GLIBC
#include <sys/types.h>
#define BUFSIZ 8192
#elif defined __FLATCERT_NEWLIB
#include <sys/types.h>
#define BUFSIZ 1024
#endif
int printf(const char *, ...), fprintf(FILE *, const char *, ...);
int vprintf(const char *, __builtin_va_list), vfprintf(FILE *, const char *, __builtin_va_list);
int sprintf(char *, const char *, ...), snprintf(char *, size_t, const char *, ...);
int vsprintf(char *, const char *, __builtin_va_list), vsnprintf(char *, size_t, const char *, __builtin_va_list);
int puts(const char *), fputs(const char *, FILE *), putchar(int), putc(int, FILE *), fputc(int, FILE *), fflush(FILE *);
void perror(const char *);

/* These have no body. */
int scanf(const char *, ...), fscanf(FILE *, const char *, ...), sscanf(const char *, const char *, ...);
int getchar(void), getc(FILE *), fgetc(FILE *), ungetc(int, FILE *);
char *fgets(char *, int, FILE *);
FILE *fopen(const char *, const char *);
int fclose(FILE *), feof(FILE *), ferror(FILE *), fileno(FILE *), fseek(FILE *, long, int);
long ftell(FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
void rewind(FILE *), clearerr(FILE *), setbuf(FILE *, char *);
int setvbuf(FILE *, char *, int, size_t), remove(const char *), rename(const char *, const char *);
#endif
