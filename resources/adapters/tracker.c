/* Notes who allocated each block, in a header before it. */
#include "block_list.h"
#include "tracking.h"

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
    tracking_t tracking;
} tracker_t;

/* Keeps the frames beyond the call site; or the innermost, if the site is not among them. */
static OS_MEMORY_NOINLINE void note_frames(const tracker_t *tracker, tracker_note_t *note)
{
    void *frames[MOST_OWN_FRAMES + OS_MEMORY_MOST_FRAMES];
    size_t count = tracker->tracking.options.get_backtrace(
        frames, MOST_OWN_FRAMES + tracker->tracking.options.frames);
    size_t site = 0;
    /* A return address into Thumb code may have its lowest bit set, or not. */
    while (site < count && ((uintptr_t)frames[site] | 1) != ((uintptr_t)note->site | 1))
        site++;
    size_t first = site < count ? site + 1 : 0;
    for (size_t i = 0; i < tracker->tracking.options.frames; i++)
        note->frames[i] = first + i < count ? frames[first + i] : NULL;
}

/* A block that replaces an old one keeps its number. */
HOT void note_caller(tracker_t *tracker, tracker_note_t *note, const tracker_note_t *old,
                     bool has_frames)
{
    os_memory_t *memory = &tracker->list.adapter.memory;
    tracking_t *tracking = &tracker->tracking;
    note->site = tracker->list.adapter.site;
    note->task = 0;
    if (tracking->may_call_back) {
        uintptr_t pending = begin_callbacks(memory, tracking);
        if (has_frames)
            note_frames(tracker, note);
        note->task = ask_callbacks(tracking, !old);
        end_callbacks(memory, tracking, pending);
    }
    note->sequence = old ? old->sequence : tracking->sequence++;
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
    list->adapter.moving = NULL;
    list->adapter.offset = 0;
    fill_bytes(note->frames, 0, tracker->tracking.options.frames * sizeof(void *));
    note_caller(tracker, note, old, tracker->tracking.options.frames);
    return block_after_header(list, &note->header);
}

#define SIMPLE_HEADER_BYTES OS_MEMORY_ROUND_UP(sizeof(tracker_note_t))

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    tracker_t *tracker = (tracker_t *)memory;
    block_list_t *list = &tracker->list;
    tracker_note_t *note;
    if (is_called_by_application(memory))
        list->adapter.site = CALL_SITE;
    if (unlikely(tracker->tracking.options.frames || list->adapter.moving ||
                 !(note = (tracker_note_t *)allocate_shortly(list, bytes, alignment,
                                                             SIMPLE_HEADER_BYTES, 0, false))))
        return allocate_slowly(tracker, bytes, alignment, list->adapter.site);
    note_caller(tracker, note, NULL, false);
    return advance(note, SIMPLE_HEADER_BYTES);
}

static void deallocate(os_memory_t *memory, void *block)
{
    block_list_t *list = (block_list_t *)memory;
    if (unlikely(!deallocate_shortly(list, block, list->header_bytes)))
        os_memory_list_deallocate(memory, block, CALL_SITE);
}

static void sort_in_steps(os_memory_t *top, os_memory_t *memory)
{
    hold_t hold;
    sort_t sort = {0};
    for (bool goes_on = true; goes_on && os_memory_enter_below(&hold, top, memory);) {
        for (size_t step = 0; step < SORT_STEPS_A_HOLD && goes_on; step++)
            goes_on = os_memory_list_sort_step((block_list_t *)memory, &sort);
        os_memory_leave(&hold);
    }
}

static bool read_note(os_memory_t *memory, const void *block, os_memory_tracked_t *tracked)
{
    tracker_t *tracker = (tracker_t *)memory;
    const tracker_note_t *note = (tracker_note_t *)os_memory_list_find(&tracker->list, block);
    if (!note)
        return false;
    *tracked = (os_memory_tracked_t){.block = (void *)block,
                                     .bytes = block_bytes_of(&note->header),
                                     .chunk_bytes = chunk_bytes_of(&note->header),
                                     .sequence = note->sequence,
                                     .task = note->task,
                                     .site = note->site};
    copy_bytes(tracked->frames, note->frames, tracker->tracking.options.frames * sizeof(void *));
    return true;
}

static const void *next_block(os_memory_t *memory, const void *block)
{
    const block_list_t *list = (block_list_t *)memory;
    const header_t *header = block ? retreat(block, list->header_bytes) : &list->head;
    return block_after_header(list, header_at(list, header->next));
}

static const tracker_kind_t listed_kind = {
    .slots = {.get_counters = os_memory_list_get_counters, .sort = os_memory_list_sort},
    .tracking_offset = offsetof(tracker_t, tracking),
    .sort_in_steps = sort_in_steps,
    .read = read_note,
    .next = next_block};

static const os_memory_vtable_t vtable = {
    LIST_SLOTS,
    .walk = os_memory_list_walk,
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = os_memory_list_resize,
    .largest_free = os_memory_list_largest_free,
    .reset = os_memory_list_reset,
    .coalesce = os_memory_adapter_coalesce,
    .destroy = os_memory_list_destroy,
    .kind = "tracker",
    .traits = LIST_TRAITS | NOTES_SITES | TRACKS,
    .adapter = &listed_kind.slots,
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
        start_tracking(&tracker->tracking, options);
    return (os_memory_t *)tracker;
}
