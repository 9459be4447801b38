// expect: reachable
// flags: --entry scale
struct ratio { int up, down; };
long scale(const long value, struct ratio by)
{
    if (value < 0 || by.up != 3)
        return 0;
    return value * 3L; // fails
}
// untested: no test builds for a struct that the entry takes
