/* What the two kinds of tracker share. A kind says where its notes are, and tracking.c reads them.
 */
#ifndef OS_MEMORY_TRACKING_H
#define OS_MEMORY_TRACKING_H

#include <os/memory/tracker.h>

#include "interface/upstream.h"

typedef struct {
    os_memory_tracker_options_t options;
    size_t sequence;    /* of the next block */
    bool may_call_back; /* It has callbacks, and none is running. */
} tracking_t;

/* The adapter slots of a vtable that has the trait TRACKS. */
typedef struct {
    adapter_slots_t slots;
    size_t tracking_offset; /* in the tracker's struct */
    /* With no lock held: puts the blocks in ascending order. NULL if they always are. */
    void (*sort_in_steps)(os_memory_t *top, os_memory_t *tracker);
    /* With the lock held: what is known of a block, or false if it is not live. */
    bool (*read)(os_memory_t *tracker, const void *block, os_memory_tracked_t *tracked);
    /* Likewise: the block that may follow a live one, or the first after NULL. */
    const void *(*next)(os_memory_t *tracker, const void *block);
} tracker_kind_t;

static inline void start_tracking(tracking_t *tracking, os_memory_tracker_options_t options)
{
    *tracking =
        (tracking_t){options, 0, options.get_task || options.get_sequence || options.frames};
}

/*
 * Callbacks run between these two, once the new block is in place. A block that a callback
 * allocates is noted without them.
 */
INLINED uintptr_t begin_callbacks(os_memory_t *tracker, tracking_t *tracking)
{
    uintptr_t pending = tracker->pending;
    tracker->pending = 0;
    tracking->may_call_back = false;
    return pending;
}

INLINED void end_callbacks(os_memory_t *tracker, tracking_t *tracking, uintptr_t pending)
{
    tracking->may_call_back = true;
    tracker->pending = pending;
}

/* The running task. If the block is to have a new number, the next one is brought up to date. */
INLINED uintptr_t ask_callbacks(tracking_t *tracking, bool is_new)
{
    uintptr_t task = tracking->options.get_task ? tracking->options.get_task() : 0;
    if (is_new && tracking->options.get_sequence)
        tracking->sequence = tracking->options.get_sequence();
    return task;
}

/* Whether the application has jumped to a direct adapter's slot, and so is its caller. */
INLINED bool is_called_by_application(const os_memory_t *memory)
{
    return !(memory->pending | (mode_of(memory) & (LOCKED | IN_SECTION)));
}

/* The block in whose chunk an address lies, be it in the block or in its note. False if none. */
bool os_memory_tracker_find(os_memory_t *top, const void *address, os_memory_tracked_t *tracked);

/* Prints what is known of that block, if there is one. */
void os_memory_tracker_print_near(os_memory_t *top, const void *address, os_memory_print_t *print,
                                  void *context);

/* What the options of the first tracker down a stack call a task, or NULL. */
const char *os_memory_tracker_name_task(os_memory_t *top, uintptr_t task);

#endif
