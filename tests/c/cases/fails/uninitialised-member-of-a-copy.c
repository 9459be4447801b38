// expect: reachable
struct pair { int a, b; };
int main(void)
{
    struct pair p;
    p.a = 1;
    struct pair q = p;
    q.a += 1;
    q.b += 1; // fails
}
