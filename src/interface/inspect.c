/* Looking inside a resource: its blocks, its free chunks, and whether they add up. */
#include "gate.h"
#include "pile.h"
#include "relay.h"

typedef struct {
    os_memory_t *checked; /* if each chunk is to be checked; set to NULL by one that is damaged */
    size_t allocated_bytes, allocated_chunks, free_bytes, free_chunks, largest_free;
} census_t;

static bool count_chunk(void *context, const os_memory_chunk_t *chunk)
{
    census_t *census = context;
    if (census->checked &&
        !os_memory_vtable_of(census->checked)->check_chunk(census->checked, chunk)) {
        census->checked = NULL;
        return false;
    }
    if (chunk->allocated) {
        census->allocated_bytes += chunk->chunk_bytes;
        census->allocated_chunks++;
    } else {
        census->free_bytes += chunk->chunk_bytes;
        census->free_chunks++;
        census->largest_free = larger(census->largest_free, chunk->block_bytes);
    }
    return true;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    const adapter_slots_t *adapter = adapter_slots_of(memory);
    relay_t relay = {visitor, context, true};
    return vtable->walk && vtable->walk(memory, from, relay_chunk, &relay) &&
           (!relay.goes_on || !adapter || !adapter->walk_free ||
            adapter->walk_free(memory, visitor, context));
}

static census_t take_census(os_memory_t *memory)
{
    census_t census = {0};
    walk(memory, NULL, count_chunk, &census);
    return census;
}

static size_t largest_free(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    return vtable->largest_free ? vtable->largest_free(memory) : take_census(memory).largest_free;
}

bool os_memory_walk_from(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                         void *context)
{
    hold_t hold;
    if (!os_memory_gate_enter_warily(memory, memory, &hold))
        return false;
    bool sound = walk(memory, from, visitor, context);
    os_memory_gate_leave(memory, &hold);
    return sound;
}

bool os_memory_walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    return os_memory_walk_from(memory, NULL, visitor, context);
}

os_memory_statistics_t os_memory_get_statistics(os_memory_t *memory)
{
    hold_t hold;
    os_memory_statistics_t statistics = {0};
    if (os_memory_gate_enter(memory, &hold)) {
        size_t largest = largest_free(memory); /* first, as it may give up what was kept aside */
        statistics = counters_under_lock(memory);
        statistics.free_chunks = take_census(memory).free_chunks;
        statistics.largest_free = largest;
        os_memory_gate_leave(memory, &hold);
    }
    return statistics;
}

size_t os_memory_get_free_chunks(os_memory_t *memory)
{
    return os_memory_get_statistics(memory).free_chunks;
}

size_t os_memory_get_largest_free(os_memory_t *memory)
{
    hold_t hold;
    if (!os_memory_gate_enter(memory, &hold))
        return 0;
    size_t bytes = largest_free(memory);
    os_memory_gate_leave(memory, &hold);
    return bytes;
}

size_t os_memory_usable_size(os_memory_t *memory, const void *block)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    if (!block || !vtable->usable_size || !os_memory_gate_enter(memory, &hold))
        return 0;
    size_t bytes = vtable->usable_size(memory, block);
    if (is_watched(memory)) /* The caller may now use all of it. */
        unwatch(block, bytes);
    os_memory_gate_leave(memory, &hold);
    return bytes;
}

bool os_memory_owns(os_memory_t *memory, const void *address)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    if (!vtable->owns || !os_memory_gate_enter(memory, &hold))
        return false;
    bool owned = vtable->owns(memory, address);
    os_memory_gate_leave(memory, &hold);
    return owned;
}

/* An adapter's free bytes are upstream's, which is checked by itself. */
static bool adds_up(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    /* The check slot of a direct resource covers all that its check_chunk slot does. */
    os_memory_t *checked = vtable->check_chunk && !is_direct(memory) ? memory : NULL;
    census_t census = {.checked = checked};
    if (vtable->walk) {
        if (!vtable->walk(memory, NULL, count_chunk, &census) || census.checked != checked)
            return false;
        os_memory_statistics_t counters = counters_under_lock(memory);
        if (!as_adapter(memory) && census.free_bytes != counters.free_bytes)
            return false;
        if (census.allocated_bytes != counters.allocated_bytes ||
            (census.allocated_chunks != counters.allocated_chunks && vtable->usable_size))
            return false;
    }
    return !vtable->check || vtable->check(memory, census.free_chunks);
}

static bool defers_live_blocks(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    size_t most = counters_under_lock(memory).allocated_chunks;
    for (void *block = top_of_pile(&memory->deferred); block && vtable->usable_size && vtable->walk;
         block = next_in_pile(block))
        if (!vtable->usable_size(memory, block) || !most--)
            return false;
    return true;
}

bool os_memory_check(os_memory_t *memory)
{
    for (os_memory_t *top = memory; memory; memory = upstream_of(memory)) {
        hold_t hold;
        if (!os_memory_gate_enter_warily(top, memory, &hold))
            return false;
        bool intact = adds_up(memory) && defers_live_blocks(memory);
        os_memory_gate_leave(memory, &hold);
        if (!intact)
            return false;
    }
    return true;
}
