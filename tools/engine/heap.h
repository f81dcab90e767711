/* What an allocator gives the replay. Its control data lives in the arena or in static memory. */
#ifndef HEAP_H
#define HEAP_H

#include <stddef.h>

#include "job.h"

/* NULL if the arena is too small. */
void *heap_open(void *arena, size_t bytes, const job_t *job);
void *heap_allocate(void *heap, size_t bytes);
void heap_deallocate(void *heap, void *block, size_t bytes);
void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes);

/* How a heap is called. The last two are only in the planner's images. */
typedef struct {
    void *(*allocate)(void *heap, size_t bytes);
    void (*deallocate)(void *heap, void *block, size_t bytes);
    /* NULL if reallocate_fully is to be called instead. */
    void *(*reallocate)(void *heap, void *block, size_t old_bytes, size_t bytes);
    /* Also allocates, if block is NULL. */
    void *(*reallocate_fully)(void *heap, void *block, size_t old_bytes, size_t bytes,
                              size_t alignment);
    void (*survey)(void *heap, uint32_t *free_bytes, uint32_t *largest_free);
} heap_calls_t;

/* Where it is not defined, the calls are the three functions above. */
__attribute__((weak)) const heap_calls_t *heap_choose_calls(const job_t *job);

#endif
