// expect: reachable
static void clear(unsigned char *to, int count)
{
    while (count-- > 0)
        *to++ = 0; // fails
}
int main(void)
{
    struct { unsigned char head[4], tail[4]; } frame;
    clear(frame.head, 5);
}
