/* What the two kinds of tracker share. A kind says where its notes are, and tracking.c reads them.
 */
#ifndef OS_MEMORY_TRACKING_H
#define OS_MEMORY_TRACKING_H

#include <os/memory/tracker.h>

#include "interface/resource.h"

typedef struct {
    os_memory_tracker_options_t options;
    size_t sequence; /* of the next block */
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

HOT size_t take_sequence(tracking_t *tracking)
{
    if (tracking->options.get_sequence)
        tracking->sequence = tracking->options.get_sequence();
    return tracking->sequence++;
}

HOT uintptr_t running_task(const tracking_t *tracking)
{
    return tracking->options.get_task ? tracking->options.get_task() : 0;
}

/* Whether the application has jumped to a direct adapter's slot, and so is its caller. */
INLINED bool is_called_by_application(const os_memory_t *memory)
{
    return !(memory->pending | (mode_of(memory) & (LOCKED | IN_SECTION)));
}

/* What the options of the first tracker down a stack call a task, or NULL. */
const char *os_memory_tracker_name_task(os_memory_t *top, uintptr_t task);

#endif
