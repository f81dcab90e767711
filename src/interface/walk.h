/* Walking a resource under one hold of its lock. */
#ifndef OS_MEMORY_WALK_H
#define OS_MEMORY_WALK_H

#include "lock.h"

/* Whether the pointers that a call would follow are as they were set, all down a stack. */
bool os_memory_is_intact(os_memory_t *memory);

/* The walk slot, from a block that it has shown or from the start, if the resource is intact. */
bool os_memory_walk_from(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context);

/* The chunk whose block holds all of a range, found by a walk; or zeros. The lock is held. */
os_memory_chunk_t os_memory_find_chunk(os_memory_t *memory, const void *start, size_t bytes);

/* The same of a live block, under a hold of its own. */
os_memory_chunk_t os_memory_find_block(os_memory_t *memory, const void *start, size_t bytes);

/* For a walk in several parts: a visitor that passes each chunk on, and notes whether to go on. */
typedef struct {
    os_memory_visitor_t *visitor;
    void *context;
    bool goes_on;
} relay_t;

static inline bool relay_chunk(void *context, const os_memory_chunk_t *chunk)
{
    relay_t *relay = context;
    return relay->goes_on = relay->visitor(relay->context, chunk);
}

/* A visitor that adds chunks up. Start from zeros. */
typedef struct {
    size_t allocated_bytes, allocated_chunks, allocated_block_bytes;
    size_t free_bytes, free_chunks, free_block_bytes;
    size_t largest_free, smallest_free; /* of the blocks; 0 if there is none */
} census_t;

bool os_memory_count_chunk(void *census, const os_memory_chunk_t *chunk);

/* A visitor for upstream's chunks. It passes on the free ones, as far as an adapter may use them.
 */
typedef struct {
    relay_t relay;
    size_t bytes_left;
} share_t;

bool os_memory_show_share(void *share, const os_memory_chunk_t *chunk);

/* Shows what upstream's chunks did not account for, as one chunk with no address. */
static inline void show_rest_of_share(share_t *share)
{
    if (share->relay.goes_on && share->bytes_left)
        relay_chunk(&share->relay, &(os_memory_chunk_t){NULL, 0, share->bytes_left, false});
}

/* Whether a resource's walk slot leaves its free chunks to upstream's. */
static inline bool has_share(const os_memory_t *memory)
{
    return ADAPTER_SLOT(memory, get_counters) && !has_trait(memory, PASSES_THROUGH);
}

/* Whether os_memory_get_largest_free() takes a walk. */
static inline bool walks_for_largest(os_memory_t *memory)
{
    memory = bottom_of(memory);
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    return ADAPTER_SLOT(memory, walks_for_largest)
               ? memory->vtable->adapter->walks_for_largest(memory)
               : slots->walk && !slots->largest_free;
}

#endif
