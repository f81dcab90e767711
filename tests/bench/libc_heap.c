/* A C library's malloc as the replay's heap. */
#include <stdlib.h>

#include "heap.h"

static char *next, *limit;

void *heap_open(void *arena, size_t bytes, const job_t *job)
{
    (void)job;
    next = arena;
    limit = next + bytes;
    return arena;
}

#ifdef __PICOLIBC__
#define _sbrk sbrk
void *__aeabi_read_tp(void);

/* Where errno lives. */
void *__aeabi_read_tp(void)
{
    static long long thread_storage[4];
    return thread_storage;
}
#endif

void *_sbrk(ptrdiff_t bytes);

void *_sbrk(ptrdiff_t bytes)
{
    if (bytes > limit - next)
        return (void *)-1;
    next += bytes;
    return next - bytes;
}

#ifdef MASKS_INTERRUPTS
#include <malloc.h>

/* newlib takes its lock again while it holds it. */
static uint32_t depth, outer_mask;

void __malloc_lock(struct _reent *thread)
{
    (void)thread;
    uint32_t mask;
    __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(mask) : : "memory");
    if (!depth++)
        outer_mask = mask;
}

void __malloc_unlock(struct _reent *thread)
{
    (void)thread;
    if (!--depth)
        __asm__ volatile("msr primask, %0" : : "r"(outer_mask) : "memory");
}
#endif

void *heap_allocate(void *heap, size_t bytes)
{
    (void)heap;
    return malloc(bytes);
}

void heap_deallocate(void *heap, void *block, size_t bytes)
{
    (void)heap, (void)bytes;
    free(block);
}

void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    (void)heap, (void)old_bytes;
    return realloc(block, bytes);
}
