/* Makes the heap for engine/resource.c, and gives its total bytes as the job's free bytes. */
#include <os/memory/resources.h>

#include "job.h"

#ifndef MAKE
#define MAKE os_memory_tlsf_create
#endif

void *create_as_planned(void *arena, size_t bytes, const job_t *job);

void *create_as_planned(void *arena, size_t bytes, const job_t *job)
{
    os_memory_t *heap = MAKE(arena, bytes);
    if (heap)
        ((job_t *)job)->free_bytes = (uint32_t)os_memory_get_total_bytes(heap);
    return heap;
}
