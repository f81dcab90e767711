/* A C library's malloc as the replay's heap. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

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

#ifdef FOR_THE_PLANNER

/* A C library has no realloc that keeps an alignment. */
static void *reallocate_aligned(void *heap, void *block, size_t old_bytes, size_t bytes,
                                size_t alignment)
{
    (void)heap;
    void *moved = memalign(alignment, bytes ? bytes : 1);
    if (moved && block) {
        memcpy(moved, block, old_bytes < bytes ? old_bytes : bytes);
        free(block);
    }
    return moved;
}

/* The replay would take the NULL for zero bytes as a failure. */
static void *allocate_at_least_one(void *heap, size_t bytes)
{
    return heap_allocate(heap, bytes ? bytes : 1);
}

static void *reallocate_at_least_one(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    return heap_reallocate(heap, block, old_bytes, bytes ? bytes : 1);
}

const heap_calls_t *heap_choose_calls(const job_t *job)
{
    static const heap_calls_t calls = {allocate_at_least_one, heap_deallocate,
                                       reallocate_at_least_one, reallocate_aligned, NULL};
    (void)job;
    return &calls;
}

#endif
