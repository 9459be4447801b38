#ifndef __FLATCERT_UNISTD_H
#define __FLATCERT_UNISTD_H
#include <sys/types.h>
#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
void _exit(int);
/* These have no body. */
ssize_t read(int, void *, size_t), write(int, const void *, size_t);
int close(int), usleep(useconds_t);
unsigned sleep(unsigned);
#endif
