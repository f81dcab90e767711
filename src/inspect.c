/* Looking inside a resource: its blocks, its free chunks, and whether they add up. */
#include "gate.h"
#include "pile.h"

typedef struct {
    size_t allocated_bytes, allocated_chunks, free_bytes, free_chunks, largest_free;
} census_t;

static bool count_chunk(void *context, const os_memory_chunk_t *chunk)
{
    census_t *census = context;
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

static bool walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    return vtable->walk && vtable->walk(memory, NULL, visitor, context);
}

static census_t take_census(os_memory_t *memory)
{
    census_t census = {0};
    walk(memory, count_chunk, &census);
    return census;
}

static size_t largest_free(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    return vtable->largest_free ? vtable->largest_free(memory) : take_census(memory).largest_free;
}

/* As os_memory_gate_enter(), but trusts nothing: false also if the resource's head is damaged. */
static bool enter_warily(os_memory_t *memory, hold_t *hold)
{
    if (!os_memory_gate_is_intact(memory) || !os_memory_gate_enter(memory, hold))
        return false;
    if (!memory->fault)
        return true;
    os_memory_gate_release(hold);
    return false;
}

bool os_memory_walk(os_memory_t *memory, os_memory_visitor_t *visitor, void *context)
{
    hold_t hold;
    if (!enter_warily(memory, &hold))
        return false;
    bool sound = walk(memory, visitor, context);
    os_memory_gate_leave(memory, &hold);
    return sound;
}

os_memory_statistics_t os_memory_get_statistics(os_memory_t *memory)
{
    hold_t hold;
    os_memory_statistics_t statistics = {0};
    if (os_memory_gate_enter(memory, &hold)) {
        size_t largest = largest_free(memory); /* first, as it may give up what was kept aside */
        statistics = counters_of(memory);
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

static bool adds_up(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    os_memory_statistics_t counters = counters_of(memory);
    census_t census = {0};
    if (vtable->walk &&
        !(walk(memory, count_chunk, &census) &&
          census.allocated_bytes == counters.allocated_bytes &&
          (census.allocated_chunks == counters.allocated_chunks || !vtable->usable_size) &&
          census.free_bytes == counters.free_bytes))
        return false;
    return !vtable->check || vtable->check(memory, census.free_chunks);
}

static bool defers_live_blocks(os_memory_t *memory)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    size_t most = memory->allocated_chunks;
    for (void *block = top_of_pile(&memory->deferred); block && vtable->usable_size && vtable->walk;
         block = next_in_pile(block))
        if (!vtable->usable_size(memory, block) || !most--)
            return false;
    return true;
}

bool os_memory_check(os_memory_t *memory)
{
    hold_t hold;
    if (!enter_warily(memory, &hold))
        return false;
    bool intact = adds_up(memory) && defers_live_blocks(memory);
    os_memory_gate_leave(memory, &hold);
    return intact;
}
