/*
 * One of the library's resources as the replay's heap, called as malloc would call it: with no size
 * on deallocate. CREATE(arena, bytes, job) makes it.
 */
#include <os/memory/resources.h>

#include "heap.h"

#ifndef CREATE
void *create_as_planned(void *arena, size_t bytes, const job_t *job);
#define CREATE create_as_planned
#endif

void *heap_open(void *arena, size_t bytes, const job_t *job)
{
    (void)job;
    return CREATE(arena, bytes, job);
}

void *heap_allocate(void *heap, size_t bytes)
{
    return os_memory_allocate(heap, bytes, OS_MEMORY_ALIGNMENT);
}

void heap_deallocate(void *heap, void *block, size_t bytes)
{
    (void)bytes;
    os_memory_deallocate(heap, block, 0, OS_MEMORY_ALIGNMENT);
}

void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    (void)old_bytes;
    return os_memory_reallocate(heap, block, 0, bytes, OS_MEMORY_ALIGNMENT);
}
