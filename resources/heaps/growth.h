/* What a general heap offers to code that gives it its arena a piece at a time. */
#ifndef OS_MEMORY_GROWTH_H
#define OS_MEMORY_GROWTH_H

#include "heap.h"

typedef struct os_memory_growth_s {
    /* A heap in bytes at arena, whose control data will do for most_bytes; or NULL. */
    os_memory_t *(*create)(void *arena, size_t bytes, size_t most_bytes);
    /* Frees bytes more at the arena's end: a multiple of LEAST_CHUNK, and within most_bytes. */
    void (*lengthen)(heap_t *heap, size_t bytes);
    /* The size of the arena's last chunk if that is free, or else 0. */
    size_t (*free_at_end)(const heap_t *heap);
    bool (*add_region)(os_memory_t *memory, void *region, size_t bytes);
    size_t header_bytes; /* of a block */
    size_t step_bytes;   /* that are worth taking beyond what a request needs */
    size_t open_bytes;   /* the most_bytes that it can afford if the arena has no known limit */
} growth_t;

/* For a heap whose chunks have tags, and whose control data can do for any size. */
#define TAGGED_GROWTH(its_create, its_lengthen)                                                    \
    {                                                                                              \
        its_create, its_lengthen, os_memory_heap_free_at_end, os_memory_heap_add_region,           \
            TAG_BYTES, USUAL_STEP_BYTES, MOST_BYTES                                                \
    }

enum { USUAL_STEP_BYTES = 512, MAPPED_OPEN_BYTES = 32 * 1024 };

#endif
