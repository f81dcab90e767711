/* The calls that read a tracker's notes. The reports are in tracker_report.c. */
#include "tracking.h"

#include "interface/call.h"

static os_memory_t *find_tracker(os_memory_t *top)
{
    while (top && !has_trait(top, TRACKS))
        top = upstream_of(top);
    return top;
}

static const tracker_kind_t *kind_of(const os_memory_t *tracker)
{
    return (const tracker_kind_t *)tracker->vtable->adapter;
}

static const tracking_t *tracking_of(const os_memory_t *tracker)
{
    return advance(tracker, kind_of(tracker)->tracking_offset);
}

size_t os_memory_tracker_mark(os_memory_t *top)
{
    hold_t hold;
    os_memory_t *tracker = find_tracker(top);
    if (!tracker || !os_memory_enter_below(&hold, top, tracker))
        return 0;
    size_t sequence = tracking_of(tracker)->sequence;
    os_memory_leave(&hold);
    return sequence;
}

const char *os_memory_tracker_name_task(os_memory_t *top, uintptr_t task)
{
    const os_memory_t *tracker = find_tracker(top);
    return tracker && tracking_of(tracker)->options.get_task_name
               ? tracking_of(tracker)->options.get_task_name(task)
               : NULL;
}

bool os_memory_tracker_find(os_memory_t *top, const void *address, os_memory_tracked_t *tracked)
{
    hold_t hold;
    os_memory_t *tracker = find_tracker(top);
    if (!tracker || !os_memory_enter_below(&hold, top, tracker))
        return false;
    const tracker_kind_t *kind = kind_of(tracker);
    const void *block = NULL;
    bool is_found = false;
    for (size_t left = tracker->allocated_chunks; left && !is_found; left--) {
        if (!(block = kind->next(tracker, block)) || !kind->read(tracker, block, tracked))
            break;
        /* An adapter below knows the block by the address of its note. */
        size_t front_bytes =
            has_trait(tracker, KEEPS_ADDRESSES) ? 0 : tracked->chunk_bytes - tracked->bytes;
        is_found = distance(retreat(block, front_bytes), address) < front_bytes + tracked->bytes;
    }
    os_memory_leave(&hold);
    return is_found;
}

/* The block that is to come next, and what tells it from a later one at that address. */
typedef struct {
    const void *block;
    size_t sequence;
} place_t;

/* Reads the block at a place, and moves on. If that is gone, it goes back to the start instead. */
static bool take_next(os_memory_t *top, os_memory_t *tracker, place_t *place,
                      os_memory_tracked_t *tracked)
{
    hold_t hold;
    const tracker_kind_t *kind = kind_of(tracker);
    if (!os_memory_enter_below(&hold, top, tracker))
        return false;
    if (!place->block || !kind->read(tracker, place->block, tracked) ||
        tracked->sequence != place->sequence)
        tracked->block = NULL;
    /* The walk ends before a block whose bookkeeping is overwritten. */
    os_memory_tracked_t next;
    const void *block = kind->next(tracker, tracked->block);
    *place =
        block && kind->read(tracker, block, &next) ? (place_t){block, next.sequence} : (place_t){0};
    os_memory_leave(&hold);
    return true;
}

void os_memory_tracker_visit(os_memory_t *top, size_t since,
                             bool (*visitor)(void *context, const os_memory_tracked_t *block),
                             void *context)
{
    os_memory_reclaim(top);  /* first, or coalescing would search for the largest free block */
    os_memory_coalesce(top); /* Deferred blocks, and those in a guard above, are not live. */
    os_memory_t *tracker = find_tracker(top);
    if (!tracker)
        return;
    size_t end = os_memory_tracker_mark(top);
    if (kind_of(tracker)->sort_in_steps)
        kind_of(tracker)->sort_in_steps(top, tracker);
    place_t place = {0};
    os_memory_tracked_t tracked;
    uintptr_t highest = 0; /* of the blocks shown */
    uintptr_t passed = 0;  /* the same, when the walk last had to start again */
    do {
        if (!take_next(top, tracker, &place, &tracked))
            return;
        if (!tracked.block)
            passed = highest;
        if ((uintptr_t)tracked.block <= passed || tracked.sequence < since ||
            tracked.sequence >= end)
            continue;
        highest = larger(highest, (uintptr_t)tracked.block);
        if (!visitor(context, &tracked))
            return;
    } while (place.block);
}
