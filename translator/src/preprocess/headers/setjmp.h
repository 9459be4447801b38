#ifndef __FLATCERT_SETJMP_H
#define __FLATCERT_SETJMP_H
/* Any call is refused. */
typedef long jmp_buf[32];
int setjmp(jmp_buf);
_Noreturn void longjmp(jmp_buf, int);
#endif
