#include <stddef.h>

static _Bool has_room(const volatile void *start, size_t bytes)
{
    exact offset = __flatcert_offset(start);
    return __flatcert_low(start) <= offset && offset + bytes <= __flatcert_high(start);
}

void __flatcert_require_room(const volatile void *start, size_t bytes)
{
    __flatcert_require_index(has_room(start, bytes) & __flatcert_is_live(start));
}

static _Bool have_one_object(const volatile void *left, const volatile void *right)
{
    return __flatcert_object(left) == __flatcert_object(right)
        && __flatcert_instance(left) == __flatcert_instance(right);
}

static void *move_bytes(void *to, const void *from, size_t bytes)
{
    __flatcert_require_index(has_room(to, bytes) & has_room(from, bytes));
    __flatcert_copy(to, from, bytes);
    return to;
}

void *memmove(void *to, const void *from, size_t bytes)
{
    return move_bytes(to, from, bytes);
}

void *memcpy(void *to, const void *from, size_t bytes)
{
    exact distance = __flatcert_offset(to) - __flatcert_offset(from);
    __flatcert_require_index(!have_one_object(to, from) | (distance >= bytes || -distance >= bytes));
    return move_bytes(to, from, bytes);
}

void *memset(void *to, int byte, size_t bytes)
{
    __flatcert_require_index(has_room(to, bytes));
    __flatcert_fill(to, byte, bytes);
    return to;
}

int __flatcert_any(void);

/* Of a comparison only the sign is fixed. */
static int any_with_sign_of(int difference)
{
    if (difference == 0)
        return 0;
    int any = __flatcert_any();
    return difference < 0 ? (any < 0 ? any : -1) : (any > 0 ? any : 1);
}

int memcmp(const void *left, const void *right, size_t bytes)
{
    const unsigned char *first = left, *second = right;
    __flatcert_require_index(has_room(left, bytes) & has_room(right, bytes));
    for (size_t i = 0; i < bytes; i++)
        if (first[i] != second[i])
            return any_with_sign_of(first[i] - second[i]);
    return 0;
}

void *mempcpy(void *to, const void *from, size_t bytes) { return (char *)memcpy(to, from, bytes) + bytes; }
void bzero(void *to, size_t bytes) { memset(to, 0, bytes); }
void explicit_bzero(void *to, size_t bytes) { memset(to, 0, bytes); }

void *memchr(const void *start, int wanted, size_t bytes)
{
    const unsigned char *all = start;
    for (size_t i = 0; i < bytes; i++)
        if (all[i] == (unsigned char)wanted)
            return (void *)(all + i);
    return NULL;
}

size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length] != 0)
        length++;
    return length;
}

size_t strnlen(const char *text, size_t most)
{
    size_t length = 0;
    while (length < most && text[length] != 0)
        length++;
    return length;
}

/* What a character is compared as. */
static int folded(unsigned char character, _Bool ignores_case)
{
    return ignores_case && character >= 'A' && character <= 'Z' ? character + ('a' - 'A') : character;
}

static int compare_strings(const char *left, const char *right, size_t most, _Bool ignores_case)
{
    for (size_t i = 0; i < most; i++) {
        int first = folded(left[i], ignores_case), second = folded(right[i], ignores_case);
        if (first != second || first == 0)
            return any_with_sign_of(first - second);
    }
    return 0;
}

int strcmp(const char *left, const char *right) { return compare_strings(left, right, __SIZE_MAX__, 0); }
int strcoll(const char *left, const char *right) { return compare_strings(left, right, __SIZE_MAX__, 0); }
int strncmp(const char *left, const char *right, size_t most) { return compare_strings(left, right, most, 0); }
int strcasecmp(const char *left, const char *right) { return compare_strings(left, right, __SIZE_MAX__, 1); }
int strncasecmp(const char *left, const char *right, size_t most) { return compare_strings(left, right, most, 1); }

char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }
char *stpcpy(char *to, const char *from) { return (char *)mempcpy(to, from, strlen(from) + 1) - 1; }

char *strncpy(char *to, const char *from, size_t bytes)
{
    size_t length = strnlen(from, bytes);
    memset(mempcpy(to, from, length), 0, bytes - length);
    return to;
}

char *strcat(char *to, const char *from)
{
    strcpy(to + strlen(to), from);
    return to;
}

char *strncat(char *to, const char *from, size_t most)
{
    char *end = mempcpy(to + strlen(to), from, strnlen(from, most));
    *end = 0;
    return to;
}

size_t strlcpy(char *to, const char *from, size_t room)
{
    size_t length = strlen(from);
    if (room > 0)
        *(char *)mempcpy(to, from, length < room ? length : room - 1) = 0;
    return length;
}

size_t strlcat(char *to, const char *from, size_t room)
{
    size_t used = strnlen(to, room);
    return used + strlcpy(to + used, from, room - used);
}

char *strchr(const char *text, int wanted)
{
    for (size_t i = 0;; i++) {
        if (text[i] == (char)wanted)
            return (char *)text + i;
        if (text[i] == 0)
            return NULL;
    }
}

char *strrchr(const char *text, int wanted)
{
    for (size_t i = strlen(text) + 1; i > 0; i--)
        if (text[i - 1] == (char)wanted)
            return (char *)text + i - 1;
    return NULL;
}

/* How many characters at the start are in the set, or are not. */
static size_t span(const char *text, const char *set, _Bool are_in)
{
    size_t length = 0;
    while (text[length] != 0 && (strchr(set, text[length]) != NULL) == are_in)
        length++;
    return length;
}

size_t strspn(const char *text, const char *set) { return span(text, set, 1); }
size_t strcspn(const char *text, const char *set) { return span(text, set, 0); }

char *strpbrk(const char *text, const char *set)
{
    const char *found = text + span(text, set, 0);
    return *found != 0 ? (char *)found : NULL;
}

char *strstr(const char *text, const char *wanted)
{
    size_t length = strlen(wanted);
    for (size_t i = 0;; i++) {
        if (compare_strings(text + i, wanted, length, 0) == 0)
            return (char *)text + i;
        if (text[i] == 0)
            return NULL;
    }
}

char *strtok_r(char *text, const char *separators, char **rest)
{
    char *start = text != NULL ? text : *rest;
    start += span(start, separators, 1);
    char *end = start + span(start, separators, 0);
    *rest = end;
    if (*end != 0) {
        *end = 0;
        *rest = end + 1;
    }
    return start != end ? start : NULL;
}

char *strtok(char *text, const char *separators)
{
    static char *rest;
    return strtok_r(text, separators, &rest);
}

char *strndup(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    char *copy = __builtin_malloc(length + 1);
    if (copy != NULL)
        *(char *)mempcpy(copy, text, length) = 0;
    return copy;
}

char *strdup(const char *text) { return strndup(text, __SIZE_MAX__); }
