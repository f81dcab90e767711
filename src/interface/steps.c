/*
 * Walking and checking in bounded steps.
 *
 * Between steps the resource may change, and most addresses stop meaning anything. So a cursor
 * keeps an anchor: the last block seen from which the resource can resume, and how many chunks have
 * been seen from there on. It keeps those of the last few steps, in case that block is freed.
 */
#include <os/memory/inspect.h>

#include "gate.h"
#include "survey.h"

typedef struct os_memory_anchor_s anchor_t;

enum {
    ANCHORS = sizeof((os_memory_cursor_t){0}.anchors) / sizeof(anchor_t),
    MOST_SETBACKS = 200,
    CHUNKS_A_STEP = 8
};

typedef struct {
    os_memory_t *top, *memory;
    os_memory_chunk_t *copies; /* NULL if the chunks are to be checked */
    size_t capacity, count, to_skip;
    anchor_t anchor;
    const void *last;
    os_memory_step_t result;
} step_t;

/* With the size too, so that what was left behind in memory does not pass for the block. */
static bool can_resume(os_memory_t *memory, anchor_t anchor)
{
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    return vtable->can_resume ? vtable->can_resume(memory, anchor.block)
                              : vtable->usable_size &&
                                    vtable->usable_size(memory, anchor.block) == anchor.block_bytes;
}

static bool take_chunk(void *context, const os_memory_chunk_t *chunk)
{
    step_t *step = context;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(step->memory);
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
    } else if (vtable->check_chunk && !vtable->check_chunk(step->memory, chunk)) {
        step->result = OS_MEMORY_STEP_DAMAGED;
        return false;
    }
    step->count++;
    anchor_t anchor = {chunk->block, chunk->block_bytes, 0};
    /* Not asked of a live block: its resource may be under this one, and locked by this walk. */
    if (chunk->allocated ? vtable->usable_size && chunk->block_bytes
                         : vtable->can_resume && can_resume(step->memory, anchor))
        step->anchor = anchor;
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
    const os_memory_vtable_t *vtable = os_memory_vtable_of(step->memory);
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
}

static void take_step(step_t *step, os_memory_cursor_t *cursor)
{
    hold_t hold;
    anchor_t *anchors = cursor->anchors;
    step->result = OS_MEMORY_STEP_DAMAGED;
    if (os_memory_gate_enter_warily(step->top, step->memory, &hold)) {
        walk_on(step, cursor);
        os_memory_gate_leave(step->memory, &hold);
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
    size_t depth = os_memory_gate_is_intact(memory) ? cursor->depth : 0;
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
