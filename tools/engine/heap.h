/* What an allocator gives the replay. Its control data lives in the arena or in static memory. */
#ifndef HEAP_H
#define HEAP_H

#include <stddef.h>

#include "job.h"

/* NULL if the arena is too small. */
void *heap_open(void *arena, size_t bytes, const job_t *job);
void *heap_allocate(void *heap, size_t bytes);
void heap_deallocate(void *heap, void *block);
void *heap_reallocate(void *heap, void *block, size_t bytes);

/* Only the planner's images have these. The first also allocates, if block is NULL. */
__attribute__((weak)) void *heap_reallocate_aligned(void *heap, void *block, size_t bytes,
                                                    size_t alignment);
__attribute__((weak)) void heap_survey(void *heap, uint32_t *free_bytes, uint32_t *largest_free);

#endif
