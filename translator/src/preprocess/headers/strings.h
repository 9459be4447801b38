#ifndef __FLATCERT_STRINGS_H
#define __FLATCERT_STRINGS_H
#include <stddef.h>
#include <sys/cdefs.h>
void bzero(void *, size_t), explicit_bzero(void *, size_t);
int ffs(int), strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t);
#endif
