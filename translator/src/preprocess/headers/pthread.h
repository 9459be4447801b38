#ifndef __FLATCERT_PTHREAD_H
#define __FLATCERT_PTHREAD_H
/* The types of glibc, for the structs that hold them. There is one thread, and no function has a body. */
#include <time.h>
typedef unsigned long pthread_t;
typedef unsigned pthread_key_t;
typedef int pthread_once_t;
typedef struct { long __words[sizeof(long) == 8 ? 5 : 6]; } pthread_mutex_t;
typedef struct { long __words[sizeof(long) == 8 ? 7 : 8]; } pthread_rwlock_t;
typedef struct { long long __words[6]; } pthread_cond_t;
#define PTHREAD_ONCE_INIT 0
#define PTHREAD_MUTEX_INITIALIZER { { 0 } }
#define PTHREAD_RWLOCK_INITIALIZER { { 0 } }
#define PTHREAD_COND_INITIALIZER { { 0 } }
int pthread_mutex_lock(pthread_mutex_t *), pthread_mutex_trylock(pthread_mutex_t *), pthread_mutex_unlock(pthread_mutex_t *);
#endif
