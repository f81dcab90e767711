/*
 * The malloc family of C and POSIX.
 *
 * Built without LTO and with -fno-builtin: the compiler and the C library make calls to these names
 * after LTO has decided what is used.
 */
#define _GNU_SOURCE

#include <malloc.h>
#include <stdlib.h>
#ifdef __linux__
#include <pthread.h>
#endif

#include "requests.h"
#include "undeclared.h"

/* The linker is told to want this, and not malloc, which it might find in the C library first. */
const char os_memory_malloc_is_linked = 1;

/*
 * The linker searches this archive before the C library asks for anything. These references make
 * it take the files that the C library would otherwise supply itself; nothing refers to the table.
 */
void (*const os_memory_malloc_companions[])(void) = {
    (void (*)(void))malloc_trim,
#if defined(__linux__)
    (void (*)(void))os_memory_mapped_clear, /* for its first default, if the core's came first */
    (void (*)(void))pthread_atfork,
#elif defined(__NEWLIB__) && !defined(__PICOLIBC__)
    (void (*)(void))_malloc_r,
#endif
};

#ifdef __OPTIMIZE_SIZE__

void *malloc(size_t bytes)
{
    return or_no_memory(os_memory_store_allocate(bytes, 0, CALL_SITE), NULL);
}

void free(void *block)
{
    os_memory_store_free(block, CALL_SITE);
}

#else /* The same, inlined. */

ASIDE void *malloc_held(size_t bytes, uintptr_t state)
{
    return or_no_memory(os_memory_store_allocate_held(bytes, 0, state), NULL);
}

void *malloc(size_t bytes)
{
    uintptr_t state = os_memory_port_enter();
    void *block = try_allocate(bytes, 0, CALL_SITE, state);
    if (unlikely(!block))
        return malloc_held(bytes, state);
    os_memory_port_leave(state);
    return block;
}

void free(void *block)
{
    store_deallocate(block, CALL_SITE);
}

#endif

void free_sized(void *block, size_t bytes)
{
    os_memory_store_deallocate(block, bytes, 0, CALL_SITE);
}

void free_aligned_sized(void *block, size_t alignment, size_t bytes)
{
    os_memory_store_deallocate(block, bytes, alignment, CALL_SITE);
}

/* This and reallocf are weak, as many programs bring their own. */
WEAK void cfree(void *block)
{
    os_memory_store_free(block, CALL_SITE);
}

void *calloc(size_t count, size_t bytes)
{
    return request_cleared(count, bytes, ASKER(NULL));
}

void *realloc(void *block, size_t bytes)
{
    return request_resized(block, bytes, ASKER(NULL));
}

void *reallocarray(void *block, size_t count, size_t bytes)
{
    return request_resized(block, multiply_sizes(count, bytes), ASKER(NULL));
}

#if defined(__NEWLIB__) || defined(__PICOLIBC__)
WEAK void *reallocf(void *block, size_t bytes)
{
    return request_resized_or_freed(block, bytes, ASKER(NULL));
}
#endif

void *memalign(size_t alignment, size_t bytes)
{
#ifdef __linux__ /* As in glibc, it is rounded up to a power of two, if there is one. */
    while (!is_alignment(alignment) && alignment <= SIZE_MAX / 2)
        alignment += alignment & (0 - alignment);
#endif
    return request_aligned(alignment, bytes, ASKER(NULL));
}

void *aligned_alloc(size_t alignment, size_t bytes)
{
    return request_aligned(alignment ? alignment : SIZE_MAX, bytes, ASKER(NULL));
}

int posix_memalign(void **result, size_t alignment, size_t bytes)
{
    int error = 0;
    void *block =
        request_aligned(alignment >= sizeof(void *) ? alignment : SIZE_MAX, bytes, ASKER(&error));
    if (block)
        *result = block;
    return error;
}

void *valloc(size_t bytes)
{
    return request_aligned(PAGE_BYTES, bytes, ASKER(NULL));
}

void *pvalloc(size_t bytes)
{
    return request_pages(bytes, ASKER(NULL));
}

size_t malloc_usable_size(void *block)
{
    return os_memory_store_usable_size(block);
}
