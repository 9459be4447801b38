// expect: reachable
static volatile int ticks;
int main(void)
{
    ticks++; // fails
}
