// Each read of the counter gives any value, so the increment may overflow.
// expect: reachable

int main(void)
{
    for (volatile int i = 0; i < 100; i++); // fails
}
