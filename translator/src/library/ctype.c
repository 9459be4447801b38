/* The "C" locale. Libraries answer with their own flags, so "yes" is any positive number. */

static int answer(int character, _Bool holds)
{
    __flatcert_require_index(character >= -1 && character <= 255);
    return any_with_sign_of(holds);
}

#define WITHIN(first, last) (c >= first && c <= last)
#define IS_DIGIT WITHIN('0', '9')
#define IS_LETTER (WITHIN('a', 'z') || WITHIN('A', 'Z'))

int isalnum(int c) { return answer(c, IS_LETTER || IS_DIGIT); }
int isalpha(int c) { return answer(c, IS_LETTER); }
int isblank(int c) { return answer(c, c == ' ' || c == '\t'); }
int iscntrl(int c) { return answer(c, WITHIN(0, 31) || c == 127); }
int isgraph(int c) { return answer(c, WITHIN('!', '~')); }
int islower(int c) { return answer(c, WITHIN('a', 'z')); }
int isprint(int c) { return answer(c, WITHIN(' ', '~')); }
int ispunct(int c) { return answer(c, WITHIN('!', '~') && !IS_LETTER && !IS_DIGIT); }
int isspace(int c) { return answer(c, c == ' ' || WITHIN('\t', '\r')); }
int isupper(int c) { return answer(c, WITHIN('A', 'Z')); }
int isxdigit(int c) { return answer(c, IS_DIGIT || WITHIN('a', 'f') || WITHIN('A', 'F')); }

/* GCC computes these itself. */
int isdigit(int c) { return IS_DIGIT; }
int isascii(int c) { return WITHIN(0, 127); }
int toascii(int c) { return (unsigned)c % 128; }

int tolower(int c) { return WITHIN('A', 'Z') ? c + ('a' - 'A') : c; }
int toupper(int c) { return WITHIN('a', 'z') ? c - ('a' - 'A') : c; }
