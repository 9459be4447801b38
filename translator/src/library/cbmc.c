#include <stddef.h>

_Bool __flatcert_can_read(const volatile void *start, size_t bytes)
{
    return (__flatcert_object(start) != 0) & __flatcert_is_live(start) & has_room(start, bytes);
}

_Bool __flatcert_can_write(const volatile void *start, size_t bytes)
{
    return __flatcert_can_read(start, bytes) & __flatcert_is_writable(start);
}

void __CPROVER_havoc_object(void *inside)
{
    char *whole = __flatcert_widen(inside);
    __flatcert_havoc(whole - __flatcert_offset(whole), __flatcert_high(whole));
}

void __CPROVER_havoc_slice(void *start, size_t bytes)
{
    __flatcert_require_index(has_room(start, bytes));
    __flatcert_havoc(start, bytes);
}
