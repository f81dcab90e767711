/* Notes who allocated each block. The reports are in tracker_report.c. */
#include "tracker.h"

#include "block_list.h"
#include "interface/call.h"

/* How many frames the library itself may put on the stack, above the call site. */
enum { MOST_OWN_FRAMES = 24, SORT_STEPS_A_HOLD = 4 };

typedef struct MAY_ALIAS {
    header_t header;
    size_t sequence;
    uintptr_t task;
    const void *site;
    const void *frames[];
} tracker_note_t;

typedef struct {
    block_list_t list;
    os_memory_tracker_options_t options;
    size_t sequence;
} tracker_t;

/* Keeps the frames beyond the call site; or the innermost, if the site is not among them. */
static OS_MEMORY_NOINLINE void note_frames(const tracker_t *tracker, tracker_note_t *note)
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

HOT void *note_caller(const tracker_t *tracker, tracker_note_t *note, size_t header_bytes)
{
    note->site = tracker->list.adapter.site;
    note->task = tracker->options.get_task ? tracker->options.get_task() : 0;
    return advance(note, header_bytes);
}

ASIDE void *allocate_slowly(tracker_t *tracker, size_t bytes, size_t alignment, const void *site)
{
    block_list_t *list = &tracker->list;
    if (!is_in_full_call(&list->adapter.memory))
        return os_memory_allocate_in_full(&list->adapter.memory, bytes, alignment, site);
    tracker_note_t *note = (tracker_note_t *)os_memory_list_allocate(list, bytes, alignment);
    if (!note)
        return NULL;
    const void *moving = list->adapter.moving;
    const tracker_note_t *old = moving ? (tracker_note_t *)os_memory_list_find(list, moving) : NULL;
    if (!old && tracker->options.get_sequence)
        tracker->sequence = tracker->options.get_sequence();
    note->sequence = old ? old->sequence : tracker->sequence++;
    void *block = note_caller(tracker, note, list->header_bytes);
    if (tracker->options.frames)
        note_frames(tracker, note);
    return block;
}

#define SIMPLE_HEADER_BYTES OS_MEMORY_ROUND_UP(sizeof(tracker_note_t))

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    tracker_t *tracker = (tracker_t *)memory;
    block_list_t *list = &tracker->list;
    tracker_note_t *note;
    if (!(memory->pending |
          (mode_of(memory) & (LOCKED | IN_SECTION)))) /* The application has jumped here. */
        list->adapter.site = CALL_SITE;
    if (unlikely(tracker->options.frames || list->adapter.moving ||
                 !(note = (tracker_note_t *)allocate_shortly(list, bytes, alignment,
                                                             SIMPLE_HEADER_BYTES, false))))
        return allocate_slowly(tracker, bytes, alignment, list->adapter.site);
    if (tracker->options.get_sequence)
        tracker->sequence = tracker->options.get_sequence();
    note->sequence = tracker->sequence++;
    return note_caller(tracker, note, SIMPLE_HEADER_BYTES);
}

static void deallocate(os_memory_t *memory, void *block)
{
    block_list_t *list = (block_list_t *)memory;
    if (unlikely(!deallocate_shortly(list, block, list->header_bytes)))
        os_memory_list_deallocate(memory, block, CALL_SITE);
}

static const adapter_slots_t slots = {.get_counters = os_memory_list_get_counters,
                                      .sort = os_memory_list_sort};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = os_memory_list_resize,
    .largest_free = os_memory_list_largest_free,
    .reset = os_memory_list_reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = os_memory_list_destroy,
    .kind = "tracker",
    .traits = CHECKS_POINTERS | NOTES_SITES,
    .adapter = &slots,
};

os_memory_t *os_memory_tracker_create(os_memory_t *upstream,
                                      const os_memory_tracker_options_t *given)
{
    os_memory_tracker_options_t options = given ? *given : (os_memory_tracker_options_t){0};
    options.frames = options.get_backtrace ? smaller(options.frames, OS_MEMORY_MOST_FRAMES) : 0;
    tracker_t *tracker = os_memory_list_create(
        upstream, &vtable, sizeof *tracker,
        sizeof(tracker_note_t) - sizeof(header_t) + options.frames * sizeof(void *), 0);
    if (tracker)
        tracker->options = options;
    return (os_memory_t *)tracker;
}

size_t os_memory_tracker_mark(os_memory_t *memory)
{
    hold_t hold;
    const tracker_t *tracker = os_memory_list_enter(&hold, memory, &vtable);
    if (!tracker)
        return 0;
    size_t sequence = tracker->sequence;
    os_memory_leave(&hold);
    return sequence;
}

const char *os_memory_tracker_name_task(os_memory_t *memory, uintptr_t task)
{
    hold_t hold;
    const tracker_t *tracker = os_memory_list_enter(&hold, memory, &vtable);
    if (!tracker)
        return NULL;
    os_memory_leave(&hold);
    return tracker->options.get_task_name ? tracker->options.get_task_name(task) : NULL;
}

/* Returns the sequence number that the next block was to get when the sort began. */
static size_t sort_in_steps(os_memory_t *memory)
{
    size_t end = os_memory_tracker_mark(memory);
    sort_t sort = {0};
    for (bool goes_on = true; goes_on;) {
        hold_t hold;
        block_list_t *list = os_memory_list_enter(&hold, memory, &vtable);
        if (!list)
            break;
        for (size_t step = 0; step < SORT_STEPS_A_HOLD && goes_on; step++)
            goes_on = os_memory_list_sort_step(list, &sort);
        os_memory_leave(&hold);
    }
    return end;
}

/* A place in the list: the block that is to come next, and what tells it from a later one there. */
typedef struct {
    size_t link, sequence;
} place_t;

/* Reads the block at a place, and moves on. If that is gone, it goes back to the start instead. */
static bool take_next(os_memory_t *memory, place_t *place, os_memory_tracked_t *tracked)
{
    hold_t hold;
    tracker_t *tracker = os_memory_list_enter(&hold, memory, &vtable);
    if (!tracker)
        return false;
    block_list_t *list = &tracker->list;
    const header_t *header = header_at(list, place->link);
    const tracker_note_t *note = (const tracker_note_t *)header;
    *tracked = (os_memory_tracked_t){0};
    if (place->link && os_memory_list_find(list, block_after_header(list, header)) &&
        note->sequence == place->sequence) {
        *tracked = (os_memory_tracked_t){.block = block_after_header(list, header),
                                         .bytes = block_bytes_of(header),
                                         .chunk_bytes = chunk_bytes_of(header),
                                         .sequence = note->sequence,
                                         .task = note->task,
                                         .site = note->site};
        copy_bytes(tracked->frames, note->frames, tracker->options.frames * sizeof(void *));
    } else {
        header = &list->head;
    }
    /* The walk ends at the head, and before a header that is overwritten. */
    note = (const tracker_note_t *)os_memory_list_find(
        list, block_after_header(list, header_at(list, header->next)));
    *place = note ? (place_t){header->next, note->sequence} : (place_t){0};
    os_memory_leave(&hold);
    return true;
}

void os_memory_tracker_visit(os_memory_t *tracker, size_t since,
                             bool (*visitor)(void *context, const os_memory_tracked_t *block),
                             void *context)
{
    os_memory_reclaim(tracker);  /* first, or coalescing would search for the largest free block */
    os_memory_coalesce(tracker); /* Deferred blocks, and those in a guard above, are not live. */
    size_t end = sort_in_steps(tracker);
    place_t place = {0};
    os_memory_tracked_t tracked;
    uintptr_t highest = 0; /* of the blocks shown */
    uintptr_t passed = 0;  /* the same, when the walk last had to start again */
    do {
        if (!take_next(tracker, &place, &tracked))
            return;
        if (!tracked.block)
            passed = highest;
        if ((uintptr_t)tracked.block <= passed || tracked.sequence < since ||
            tracked.sequence >= end)
            continue;
        highest = larger(highest, (uintptr_t)tracked.block);
        if (!visitor(context, &tracked))
            return;
    } while (place.link);
}
