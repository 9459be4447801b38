#ifndef __FLATCERT_CTYPE_H
#define __FLATCERT_CTYPE_H
#include <sys/cdefs.h>
int isalnum(int), isalpha(int), isascii(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
int toascii(int), tolower(int), toupper(int);
#endif
