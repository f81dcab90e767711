/* Notes who allocated each block. The reports are in tracker_report.c. */
#include <os/memory/tracker.h>

#include "layer.h"

/* How many frames the library itself may put on the stack, above the call site. */
enum { MOST_OWN_FRAMES = 24 };

typedef struct MAY_ALIAS {
    note_t note;
    size_t sequence;
    uintptr_t task;
    const void *site;
    const void *frames[];
} tracker_note_t;

typedef struct {
    layer_t layer;
    os_memory_tracker_options_t options;
    size_t sequence;
} tracker_t;

/* Keeps the frames beyond the call site; or the innermost, if the site is not among them. */
static void note_frames(const tracker_t *tracker, tracker_note_t *note)
{
    void *frames[MOST_OWN_FRAMES + OS_MEMORY_MOST_FRAMES];
    size_t count =
        tracker->options.get_backtrace(frames, MOST_OWN_FRAMES + tracker->options.frames);
    size_t site = 0;
    /* A return address into Thumb code may have its lowest bit set, or not. */
    while (site < count && ((uintptr_t)frames[site] | 1) != ((uintptr_t)note->site | 1))
        site++;
    size_t first = site < count ? site + 1 : 0;
    for (size_t i = 0; i < tracker->options.frames; i++)
        note->frames[i] = first + i < count ? frames[first + i] : NULL;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    tracker_t *tracker = (tracker_t *)memory;
    tracker_note_t *note = os_memory_layer_allocate(&tracker->layer, bytes, alignment);
    if (!note)
        return NULL;
    call_t call = tracker->layer.adapter.call;
    const tracker_note_t *old =
        call.moving ? os_memory_layer_find(&tracker->layer, call.moving) : NULL;
    if (!old && tracker->options.get_sequence)
        tracker->sequence = tracker->options.get_sequence();
    note->sequence = old ? old->sequence : tracker->sequence++;
    note->task = tracker->options.get_task ? tracker->options.get_task() : 0;
    note->site = call.site;
    if (tracker->options.frames)
        note_frames(tracker, note);
    return block_of_note(&tracker->layer, &note->note);
}

static const layer_kind_t kind = {
    .slots = {.get_counters = os_memory_layer_get_counters, .walk_free = os_memory_layer_walk_free},
};

static const os_memory_vtable_t vtable = {
    LAYER_SLOTS,
    .allocate = allocate,
    .deallocate = os_memory_layer_deallocate,
    .resize = os_memory_layer_resize,
    .largest_free = os_memory_layer_largest_free,
    .reset = os_memory_layer_reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = os_memory_layer_destroy,
    .kind = "tracker",
    .adapter = &kind.slots,
};

os_memory_t *os_memory_tracker_create(os_memory_t *upstream,
                                      const os_memory_tracker_options_t *given)
{
    os_memory_tracker_options_t options = given ? *given : (os_memory_tracker_options_t){0};
    options.frames = options.get_backtrace ? smaller(options.frames, OS_MEMORY_MOST_FRAMES) : 0;
    tracker_t *tracker =
        os_memory_layer_create(upstream, &vtable, sizeof *tracker,
                               sizeof(tracker_note_t) + options.frames * sizeof(void *));
    if (tracker)
        tracker->options = options;
    return (os_memory_t *)tracker;
}

size_t os_memory_tracker_mark(os_memory_t *memory)
{
    hold_t hold;
    const tracker_t *tracker = os_memory_layer_enter(memory, &vtable, &hold);
    if (!tracker)
        return 0;
    size_t sequence = tracker->sequence;
    os_memory_gate_release(&hold);
    return sequence;
}

/* Replaces a block by the next one up. False if there is none. */
static bool advance_to_next(os_memory_t *memory, os_memory_tracked_t *tracked)
{
    hold_t hold;
    tracker_t *tracker = os_memory_layer_enter(memory, &vtable, &hold);
    if (!tracker)
        return false;
    const tracker_note_t *note = os_memory_layer_next(&tracker->layer, tracked->block);
    if (note) {
        *tracked = (os_memory_tracked_t){.block = block_of_note(&tracker->layer, &note->note),
                                         .bytes = bytes_of_note(&tracker->layer, &note->note),
                                         .chunk_bytes = note->note.chunk_bytes,
                                         .sequence = note->sequence,
                                         .task = note->task,
                                         .site = note->site};
        copy_bytes(tracked->frames, note->frames, tracker->options.frames * sizeof(void *));
    }
    os_memory_gate_release(&hold);
    return note;
}

void os_memory_tracker_visit(os_memory_t *tracker, size_t since,
                             bool (*visitor)(void *context, const os_memory_tracked_t *block),
                             void *context)
{
    os_memory_tracked_t tracked = {0};
    os_memory_coalesce(tracker); /* Deferred blocks, and those in a guard above, are not live. */
    while (advance_to_next(tracker, &tracked))
        if (tracked.sequence >= since && !visitor(context, &tracked))
            break;
}
