// expect: reachable
#include <string.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
int main(void)
{
    char name[4], packet[8] = {0};
    memcpy(name, packet, __VERIFIER_nondet_uchar() % 6); // fails
}
