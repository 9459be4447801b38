#include <stddef.h>

static _Bool has_room(const volatile void *start, size_t bytes)
{
    __flatcert_exact offset = __flatcert_offset(start);
    return __flatcert_low(start) <= offset && offset + bytes <= __flatcert_high(start);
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
    __flatcert_exact distance = __flatcert_offset(to) - __flatcert_offset(from);
    __flatcert_require_index(!have_one_object(to, from) | (distance >= bytes || -distance >= bytes));
    return move_bytes(to, from, bytes);
}

void *memset(void *to, int byte, size_t bytes)
{
    __flatcert_require_index(has_room(to, bytes));
    __flatcert_fill(to, byte, bytes);
    return to;
}

/* Of a comparison only the sign is fixed. */
static int any_with_sign_of(int difference)
{
    int __flatcert_any(void);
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

size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length] != 0)
        length++;
    return length;
}

int strcmp(const char *left, const char *right)
{
    size_t i = 0;
    while (left[i] != 0 && left[i] == right[i])
        i++;
    return any_with_sign_of((unsigned char)left[i] - (unsigned char)right[i]);
}

char *strcpy(char *to, const char *from)
{
    return memcpy(to, from, strlen(from) + 1);
}
