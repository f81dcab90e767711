/*
 * Walking and checking in bounded steps.
 *
 * Between steps the resource may change, and most addresses stop meaning anything. So a cursor
 * keeps an anchor: the last block seen from which the resource can resume, and how many chunks have
 * been seen from there on. It keeps those of the last few steps, in case that block is freed.
 */
#include "steps.h"

#include "statistics.h"
#include "upstream.h"

typedef struct os_memory_anchor_s anchor_t;

enum {
    ANCHORS = sizeof((os_memory_cursor_t){0}.anchors) / sizeof(anchor_t),
    MOST_SETBACKS = 200,
    MOST_TRIES = 4,
    CHUNKS_A_STEP = 8
};

typedef struct {
    os_memory_t *top, *memory;
    const os_memory_vtable_t *slots;
    os_memory_chunk_t *copies; /* NULL if the chunks are to be checked */
    size_t capacity, count, to_skip;
    anchor_t anchor;
    const void *last;
    os_memory_step_t result;
} step_t;

/* With the size too, so that what was left behind in memory does not pass for the block. */
static bool can_resume(os_memory_t *memory, anchor_t anchor)
{
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    return (slots->can_resume && slots->can_resume(memory, anchor.block)) ||
           ((!slots->can_resume || has_trait(memory, PASSES_THROUGH)) &&
            memory->vtable->usable_size &&
            memory->vtable->usable_size(memory, anchor.block) == anchor.block_bytes);
}

static bool take_chunk(void *context, const os_memory_chunk_t *chunk)
{
    step_t *step = context;
    const os_memory_vtable_t *slots = step->slots;
    if (step->to_skip) {
        step->to_skip--;
        return true;
    }
    if (step->count == step->capacity) {
        step->result = OS_MEMORY_STEP_MORE;
        return false;
    }
    step->last = chunk->block;
    if (step->copies) {
        step->copies[step->count] = *chunk;
    } else if (slots->check_chunk && !slots->check_chunk(step->memory, chunk)) {
        step->result = OS_MEMORY_STEP_DAMAGED;
        return false;
    }
    step->count++;
    if (chunk->allocated && chunk->block_bytes && step->memory->vtable->usable_size)
        step->anchor = (anchor_t){chunk->block, chunk->block_bytes, 0};
    step->anchor.chunks_seen++;
    return true;
}

/* Makes the newest anchor one that still holds. False if none does, or the pass gets nowhere. */
static bool drop_freed_anchors(os_memory_t *memory, os_memory_cursor_t *cursor)
{
    anchor_t *anchors = cursor->anchors;
    while (anchors[0].block && !can_resume(memory, anchors[0])) {
        for (size_t i = 0; i < ANCHORS; i++)
            anchors[i] = i + 1 < ANCHORS ? anchors[i + 1] : (anchor_t){0};
        if (!anchors[0].chunks_seen || ++cursor->setbacks > MOST_SETBACKS)
            return false;
    }
    return true;
}

static bool stop_at_once(void *context, const os_memory_chunk_t *chunk)
{
    (void)context, (void)chunk;
    return false;
}

static void walk_on(step_t *step, os_memory_cursor_t *cursor)
{
    const anchor_t *anchors = cursor->anchors;
    const os_memory_vtable_t *vtable = step->slots = os_memory_rare_slots(step->memory);
    if (!vtable->walk) { /* There is nothing to show, and nothing to find. */
        step->result = step->copies ? OS_MEMORY_STEP_DAMAGED : OS_MEMORY_STEP_DONE;
        return;
    }
    /* A walk begins by checking the control data, which the anchors' test relies on. */
    if (!vtable->walk(step->memory, NULL, stop_at_once, NULL))
        return;
    step->result =
        drop_freed_anchors(step->memory, cursor) ? OS_MEMORY_STEP_DONE : OS_MEMORY_STEP_LOST;
    step->anchor = anchors[0];
    step->last = anchors[0].block;
    step->to_skip = anchors[0].chunks_seen;
    if (step->result == OS_MEMORY_STEP_DONE &&
        !vtable->walk(step->memory, anchors[0].block, take_chunk, step))
        step->result = OS_MEMORY_STEP_DAMAGED;
    /* Free chunks may run on without end, as in a pool. The walk may have held upstream's lock. */
    if (step->result == OS_MEMORY_STEP_MORE && step->last != step->anchor.block &&
        vtable->can_resume && vtable->can_resume(step->memory, step->last))
        step->anchor = (anchor_t){step->last, 0, 1};
}

static void take_step(step_t *step, os_memory_cursor_t *cursor)
{
    hold_t hold;
    anchor_t *anchors = cursor->anchors;
    step->result = OS_MEMORY_STEP_DAMAGED;
    if (os_memory_is_intact(step->top) && os_memory_enter_below(&hold, step->top, step->memory)) {
        walk_on(step, cursor);
        os_memory_leave(&hold);
    }
    if (step->result != OS_MEMORY_STEP_MORE) {
        *cursor = (os_memory_cursor_t){.damage = step->result == OS_MEMORY_STEP_DAMAGED ? step->last
                                                                                        : NULL};
        return;
    }
    for (size_t i = ANCHORS - 1; i && step->anchor.block != anchors[0].block; i--)
        anchors[i] = anchors[i - 1];
    anchors[0] = step->anchor;
}

os_memory_step_t os_memory_walk_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                     os_memory_chunk_t *chunks, size_t *count)
{
    step_t step = {.top = memory, .memory = memory, .copies = chunks, .capacity = *count};
    take_step(&step, cursor);
    *count = step.count;
    return step.result;
}

os_memory_step_t os_memory_check_step(os_memory_t *memory, os_memory_cursor_t *cursor,
                                      size_t chunks)
{
    step_t step = {.top = memory, .memory = memory, .capacity = larger(chunks, 1)};
    size_t depth = os_memory_is_intact(memory) ? cursor->depth : 0;
    for (size_t i = 0; i < depth && upstream_of(step.memory); i++)
        step.memory = upstream_of(step.memory);
    take_step(&step, cursor);
    if (step.result != OS_MEMORY_STEP_DONE || !upstream_of(step.memory))
        return step.result;
    cursor->depth = depth + 1;
    return OS_MEMORY_STEP_MORE;
}

os_memory_step_t os_memory_survey_step(os_memory_t *top, os_memory_t *memory,
                                       os_memory_cursor_t *cursor, os_memory_visitor_t *visitor,
                                       void *context)
{
    os_memory_chunk_t chunks[CHUNKS_A_STEP];
    step_t step = {.top = top, .memory = memory, .copies = chunks, .capacity = CHUNKS_A_STEP};
    take_step(&step, cursor);
    for (size_t i = 0; i < step.count; i++)
        if (!visitor(context, &chunks[i]))
            return OS_MEMORY_STEP_DONE;
    return step.result;
}

os_memory_step_t os_memory_survey(os_memory_t *top, os_memory_t *memory,
                                  os_memory_visitor_t *visitor, void *context)
{
    os_memory_cursor_t cursor = {0};
    os_memory_step_t result;
    do
        result = os_memory_survey_step(top, memory, &cursor, visitor, context);
    while (result == OS_MEMORY_STEP_MORE);
    return result;
}

static bool count_if_allocated(void *census, const os_memory_chunk_t *chunk)
{
    return !chunk->allocated || os_memory_count_chunk(census, chunk);
}

os_memory_statistics_t os_memory_get_statistics_in_steps(os_memory_t *memory, census_t *census)
{
    os_memory_t *walked = memory;
    while (has_share(walked))
        walked = upstream_of(walked);
    /* This comes first, as it may give up what was kept aside. */
    bool knows_largest = !walks_for_largest(walked);
    size_t largest = knows_largest ? os_memory_get_largest_free(memory) : 0;
    os_memory_statistics_t statistics = os_memory_get_counters(memory);
    share_t share;
    size_t tries = MOST_TRIES;
    do {
        *census = (census_t){0};
        share = (share_t){{os_memory_count_chunk, census, true}, statistics.free_bytes};
    } while ((walked == memory ? os_memory_survey(memory, walked, os_memory_count_chunk, census)
                               : os_memory_survey(memory, walked, os_memory_show_share, &share)) ==
                 OS_MEMORY_STEP_LOST &&
             --tries);
    if (walked != memory) {
        show_rest_of_share(&share);
        os_memory_survey(memory, memory, count_if_allocated, census);
    }
    statistics.free_chunks = census->free_chunks;
    statistics.largest_free = knows_largest ? largest : census->largest_free;
    return statistics;
}
