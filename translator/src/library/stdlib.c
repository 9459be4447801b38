#include <stddef.h>

void abort(void)
{
    __flatcert_halt();
}

void exit(int status)
{
    if (status != 0)
        __flatcert_halt();
    __flatcert_assume(0);
}

int abs(int value)
{
    __flatcert_require_overflow(value >= -__INT_MAX__);
    return value < 0 ? -value : value;
}

/* Any allocation may fail, and one of more than the largest object does. */
static _Bool allocation_fails(__flatcert_exact bytes)
{
    return __flatcert_choose() | (bytes > __PTRDIFF_MAX__);
}

void *malloc(size_t bytes)
{
    if (allocation_fails(bytes))
        return NULL;
    return __flatcert_allocate(bytes);
}

void *calloc(size_t count, size_t each)
{
    __flatcert_exact bytes = (__flatcert_exact)count * each;
    if (allocation_fails(bytes))
        return NULL;
    return __flatcert_allocate_zeros(bytes);
}

static void require_block(void *block)
{
    __flatcert_require_index(__flatcert_is_on_heap(block) & __flatcert_is_live(block) & (__flatcert_offset(block) == 0));
}

void free(void *block)
{
    if (block == NULL)
        return;
    require_block(block);
    __flatcert_release(block);
}

void *realloc(void *block, size_t bytes)
{
    if (block != NULL)
        require_block(block);
    if (allocation_fails(bytes))
        return NULL;
    void *moved = __flatcert_allocate(bytes);
    if (block != NULL) {
        void *whole = __flatcert_widen(block);
        __flatcert_exact old_bytes = __flatcert_high(whole);
        __flatcert_copy(moved, whole, old_bytes < bytes ? old_bytes : bytes);
        __flatcert_release(block);
    }
    return moved;
}
