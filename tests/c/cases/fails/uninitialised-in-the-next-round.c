// expect: reachable
// untested: the exported test marks a local at its declaration, which the jump skips.
int main(void)
{
    for (int i = 0; i < 2; i++)
        switch (i) {
            int kept;
        case 0:
            kept = 1;
            break;
        case 1:
            return kept; // fails
        }
}
