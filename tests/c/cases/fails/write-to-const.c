// The object may be in flash.
// expect: reachable

static const int limit = 1;

int main(void)
{
    *(int *)&limit = 2;
}
// untested: the host stops it without naming the line
