/* Finds the live block that an address lies in, by a walk. */
#ifndef OS_MEMORY_ESP_CONTAINING_BLOCK_H
#define OS_MEMORY_ESP_CONTAINING_BLOCK_H

#include <os/memory/inspect.h>

#include "interface/arithmetic.h"

typedef struct {
    const void *address;
    os_memory_chunk_t found;
} block_search_t;

static inline bool look_for_block(void *context, const os_memory_chunk_t *chunk)
{
    block_search_t *search = context;
    if (chunk->allocated && distance(chunk->block, search->address) < chunk->block_bytes)
        search->found = *chunk;
    return !search->found.block;
}

/* All zeros if there is none. */
static inline os_memory_chunk_t chunk_containing(os_memory_t *memory, const void *address)
{
    block_search_t search = {.address = address};
    os_memory_walk(memory, look_for_block, &search);
    return search.found;
}

#endif
