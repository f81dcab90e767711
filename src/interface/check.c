/* Whether a resource's chunks, counters and deferred blocks add up. */
#include "deferred.h"
#include "statistics.h"
#include "walk.h"

typedef struct {
    os_memory_t *memory;
    bool (*check_chunk)(os_memory_t *memory, const os_memory_chunk_t *chunk);
    bool is_sound;
    census_t census;
} check_t;

static bool check_and_count(void *context, const os_memory_chunk_t *chunk)
{
    check_t *check = context;
    check->is_sound = !check->check_chunk || check->check_chunk(check->memory, chunk);
    return check->is_sound && os_memory_count_chunk(&check->census, chunk);
}

/* An adapter's free bytes are upstream's, which is checked by itself; and so may all of them be. */
static bool agrees_with_counters(os_memory_t *memory, const census_t *census)
{
    if (has_trait(memory, PASSES_THROUGH))
        return true;
    os_memory_statistics_t counters = own_counters_of(memory);
    return (has_share(memory) || census->free_bytes == counters.free_bytes) &&
           census->allocated_bytes == counters.allocated_bytes &&
           (census->allocated_chunks == counters.allocated_chunks || !memory->vtable->usable_size);
}

static bool adds_up(os_memory_t *memory)
{
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    /* The check slot of a direct resource covers all that its check_chunk slot does. */
    bool is_covered = is_direct(memory->vtable) && slots->check;
    check_t check = {memory, is_covered ? NULL : slots->check_chunk, true, {0}};
    if (slots->walk && !(slots->walk(memory, NULL, check_and_count, &check) && check.is_sound &&
                         agrees_with_counters(memory, &check.census)))
        return false;
    return !slots->check || slots->check(memory, check.census.free_chunks);
}

static bool defers_live_blocks(os_memory_t *memory)
{
    if (!memory->vtable->usable_size || !os_memory_rare_slots(memory)->walk)
        return true;
    void *block = first_deferred(&memory->deferred);
    for (size_t most = block ? counters_of(memory).allocated_chunks : 0; block;
         block = next_deferred(block))
        if (!memory->vtable->usable_size(memory, block) || !most--)
            return false;
    return true;
}

bool os_memory_check(os_memory_t *memory)
{
    if (!os_memory_is_intact(memory))
        return false;
    bool is_intact = true;
    /* It goes on below damage, so that a guard there leaves its report. */
    for (os_memory_t *top = memory; memory; memory = upstream_of(memory)) {
        hold_t hold;
        if (!os_memory_enter_below(&hold, top, memory))
            return false;
        is_intact &= adds_up(memory) && defers_live_blocks(memory);
        os_memory_leave(&hold);
    }
    return is_intact;
}
