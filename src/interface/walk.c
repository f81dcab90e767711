/* See walk.h. Also the statistics that take a walk. */
#include "walk.h"

#include "dispatch.h"
#include "statistics.h"
#include "upstream.h"

bool os_memory_is_intact(os_memory_t *memory)
{
    uintptr_t state = os_memory_port_enter();
    while (memory && memory->vtable && has_right_checksum(memory) &&
           os_memory_has_right_entries(memory))
        memory = upstream_of(memory);
    leave_section(state);
    return !memory;
}

bool os_memory_count_chunk(void *context, const os_memory_chunk_t *chunk)
{
    census_t *census = context;
    if (chunk->allocated) {
        census->allocated_bytes += chunk->chunk_bytes;
        census->allocated_block_bytes += chunk->block_bytes;
        census->allocated_chunks++;
        return true;
    }
    census->free_bytes += chunk->chunk_bytes;
    census->free_block_bytes += chunk->block_bytes;
    census->free_chunks++;
    census->largest_free = larger(census->largest_free, chunk->block_bytes);
    if (chunk->block_bytes - 1 < census->smallest_free - 1)
        census->smallest_free = chunk->block_bytes;
    return true;
}

bool os_memory_show_share(void *context, const os_memory_chunk_t *chunk)
{
    share_t *share = context;
    if (chunk->allocated)
        return true;
    size_t bytes = smaller(chunk->chunk_bytes, share->bytes_left);
    share->bytes_left -= bytes;
    return relay_chunk(&share->relay,
                       &(os_memory_chunk_t){chunk->block, smaller(chunk->block_bytes, bytes), bytes,
                                            false}) &&
           share->bytes_left;
}

/* An adapter's own free chunks, such as those of a quarantine, are part of its free bytes. */
static bool show_own(void *context, const os_memory_chunk_t *chunk)
{
    share_t *share = context;
    share->bytes_left -= chunk->allocated ? 0 : smaller(chunk->chunk_bytes, share->bytes_left);
    return relay_chunk(&share->relay, chunk);
}

/* The lock is held. */
static bool walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    if (!has_share(memory))
        return slots->walk && slots->walk(memory, NULL, visitor, context);
    share_t share = {{visitor, context, true}, counters_of(memory).free_bytes};
    if (!slots->walk(memory, NULL, show_own, &share))
        return false;
    if (share.relay.goes_on && share.bytes_left)
        os_memory_walk(upstream_of(memory), os_memory_show_share, &share);
    show_rest_of_share(&share);
    return true;
}

bool os_memory_walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    hold_t hold;
    if (!os_memory_is_intact(memory) || !os_memory_enter(&hold, NULL, memory))
        return false;
    if (ADAPTER_SLOT(memory, sort))
        memory->vtable->adapter->sort(memory);
    bool is_sound = walk(memory, visitor, context);
    os_memory_leave(&hold);
    return is_sound;
}

bool os_memory_walk_from(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context)
{
    hold_t hold;
    if (!os_memory_is_intact(memory) || !os_memory_enter(&hold, NULL, memory))
        return false;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    bool is_sound = slots->walk && slots->walk(memory, from, visitor, context);
    os_memory_leave(&hold);
    return is_sound;
}

typedef struct {
    extent_t range;
    os_memory_chunk_t found;
} range_search_t;

static bool look_for_range(void *context, const os_memory_chunk_t *chunk)
{
    range_search_t *search = context;
    size_t offset = distance(chunk->block, search->range.start);
    if (offset < chunk->block_bytes && search->range.bytes <= chunk->block_bytes - offset)
        search->found = *chunk;
    return !search->found.block;
}

os_memory_chunk_t os_memory_find_chunk(os_memory_t *memory, const void *start, size_t bytes)
{
    range_search_t search = {.range = {start, bytes}};
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    if (slots->walk)
        slots->walk(memory, NULL, look_for_range, &search);
    return search.found;
}

os_memory_chunk_t os_memory_find_block(os_memory_t *memory, const void *start, size_t bytes)
{
    range_search_t search = {.range = {start, bytes}};
    os_memory_walk_from(memory, NULL, look_for_range, &search);
    return search.found.allocated ? search.found : (os_memory_chunk_t){0};
}

static census_t take_census(os_memory_t *memory)
{
    census_t census = {0};
    walk(memory, os_memory_count_chunk, &census);
    return census;
}

static size_t largest_free(os_memory_t *memory)
{
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    return slots->largest_free ? slots->largest_free(memory) : take_census(memory).largest_free;
}

size_t os_memory_largest_free_for(os_memory_t *caller, os_memory_t *memory)
{
    hold_t hold;
    if (!os_memory_enter(&hold, caller, memory))
        return 0;
    size_t bytes = largest_free(memory);
    os_memory_leave(&hold);
    return bytes;
}

size_t os_memory_get_largest_free(os_memory_t *memory)
{
    return os_memory_largest_free_for(NULL, memory);
}

os_memory_statistics_t os_memory_get_statistics(os_memory_t *memory)
{
    hold_t hold;
    os_memory_statistics_t statistics = {0};
    if (os_memory_enter(&hold, NULL, memory)) {
        size_t largest = largest_free(memory); /* first, as it may give up what was kept aside */
        statistics = counters_of(memory);
        statistics.free_chunks = take_census(memory).free_chunks;
        statistics.largest_free = largest;
        os_memory_leave(&hold);
    }
    return statistics;
}

size_t os_memory_get_free_chunks(os_memory_t *memory)
{
    return os_memory_get_statistics(memory).free_chunks;
}
