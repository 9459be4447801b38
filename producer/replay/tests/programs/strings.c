#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int ascending(const void *left, const void *right) { return *(const int *)left - *(const int *)right; }

static void searching(void)
{
    const char *text = "a/b.c/d";
    assert(strlen(text) == 7 && strnlen(text, 3) == 3);
    assert(strchr(text, '/') == text + 1 && strrchr(text, '/') == text + 5 && !strchr(text, 'x') && strchr(text, 0) == text + 7);
    assert(memchr(text, '.', 3) == NULL && memchr(text, '.', 4) == text + 3);
    assert(strstr(text, "c/") == text + 4 && strstr(text, "") == text && !strstr(text, "dd"));
    assert(strspn(text, "/ab") == 3 && strcspn(text, "dc") == 4 && strpbrk(text, ".d") == text + 3 && !strpbrk(text, "x"));
    assert(strcmp("ab", "abc") < 0 && strcmp("\xff", "a") > 0 && !strncmp("abx", "aby", 2) && !strcasecmp("aB", "Ab"));
}

static void copying(void)
{
    char room[8];
    memset(room, 1, sizeof room);
    assert(!memcmp(strncpy(room, "ab", 4), "ab\0\0\1", 5));
    assert(!strcmp(strncat(strcat(room, "c"), "def", 2), "abcde") && stpcpy(room, "xy") == room + 2);
    strcpy(room, ",a,,bc");
    assert(!strcmp(strtok(room, ","), "a"));
    assert(!strcmp(strtok(NULL, ","), "bc"));
    assert(!strtok(NULL, ","));
    char *copy = strdup("abc");
    assert(!copy || !strcmp(copy, "abc"));
    free(copy);
}

static void numbers(void)
{
    char *end;
    assert(strtol(" -0x1fz", &end, 0) == -31 && *end == 'z');
    assert(strtol("0x", &end, 16) == 0 && *end == 'x' && strtoul("017", NULL, 0) == 15 && atoi("+12a") == 12);
    assert(strtol(" -", &end, 10) == 0 && *end == ' ' && strtoul("-1", NULL, 10) == ULONG_MAX);
    errno = 0;
    assert(strtoll("-9223372036854775808", NULL, 10) == LLONG_MIN && errno == 0);
    assert(strtoull("18446744073709551616", NULL, 10) == ULLONG_MAX && errno == ERANGE);
    assert(div(-7, 2).quot == -3 && ldiv(-7, 2).rem == -1 && labs(-3) == 3);
    int items[] = { 3, 1, 4, 1, 5 }, key = 4;
    qsort(items, 5, sizeof *items, ascending);
    assert(items[1] == 1 && items[2] == 3 && bsearch(&key, items, 5, sizeof *items, ascending) == items + 3);
}

static void formatting(void)
{
    char line[64];
    assert(snprintf(line, sizeof line, "%d|%5u|%-4x|%#06X|%+.3d|%#o|%.0d", -12, 7u, 255, 171, 5, 8, 0) == 31);
    assert(!strcmp(line, "-12|    7|ff  |0X00AB|+005|010|"));
    sprintf(line, "%c%%%3s|%-3.1s|%*d|%hhd|%lld|%zu|%02d", 'a', "b", "cd", 3, 0, 255, LLONG_MIN, sizeof line, -5);
    assert(!strcmp(line, "a%  b|c  |  0|-1|-9223372036854775808|64|-5"));
    assert(snprintf(line, 3, "%s", "abcd") == 4 && !strcmp(line, "ab") && snprintf(NULL, 0, "%d", 100) == 3);
}

static void classes(void)
{
    int letters = 0, spaces = 0, marks = 0, digits = 0, controls = 0;
    for (int c = -1; c < 256; c++) {
        letters += isalpha(c) != 0;
        spaces += isspace(c) != 0;
        marks += ispunct(c) != 0;
        digits += isxdigit(c) != 0;
        controls += iscntrl(c) != 0;
        assert(!islower(c) || (isupper(toupper(c)) && tolower(toupper(c)) == c));
    }
    assert(letters == 52 && spaces == 6 && marks == 32 && digits == 22 && controls == 33);
}

int main(void)
{
    searching();
    copying();
    numbers();
    formatting();
    classes();
}
