/*
 * A tracker that has a heap of tagged chunks to itself, and so needs no list: the heap's walk finds
 * the blocks. A note fills the end of each chunk. If the block stops short of the note, the last
 * byte of the slack says by how much.
 *
 *     | tag | block ... | slack ... length | sequence, and a bit: has slack | task | site |
 */
#include "heaps/heap.h"
#include "interface/walk.h"
#include "pass_through.h"
#include "tracking.h"

typedef struct MAY_ALIAS {
    size_t stamp; /* the sequence number without its highest bit, times two; plus HAS_SLACK */
    uintptr_t task;
    const void *site;
} slim_note_t;

enum { HAS_SLACK = 1 };

typedef struct MAY_ALIAS {
    os_memory_adapter_t adapter;
    tracking_t tracking;
} slim_tracker_t;

_Static_assert(sizeof(slim_tracker_t) <= sizeof(os_memory_slim_tracker_t), "the storage fits");
_Static_assert(sizeof(slim_note_t) <= LEAST_CHUNK - TAG_BYTES, "any chunk has room for a note");

static heap_t *heap_of(const slim_tracker_t *tracker)
{
    return (heap_t *)tracker->adapter.upstream;
}

/* Of a live block. */
BRIEF slim_note_t *note_of(const slim_tracker_t *tracker, const void *block)
{
    const chunk_t *chunk = chunk_of(block);
    return advance(chunk, used_bytes_of(heap_of(tracker)->key, chunk) - sizeof(slim_note_t));
}

/* An overrun may have changed the length. */
ACCESSOR size_t bytes_before(const slim_note_t *note, const void *block)
{
    size_t room = distance(block, note);
    size_t slack = note->stamp & HAS_SLACK ? ((const uint8_t *)note)[-1] : 0;
    return slack < room ? room - slack : room;
}

BRIEF void put_note(slim_note_t *note, size_t slack, size_t sequence, uintptr_t task,
                    const void *site)
{
    size_t stamp = 2 * sequence;
    if (slack) {
        ((uint8_t *)note)[-1] = (uint8_t)slack;
        stamp += HAS_SLACK;
    }
    *note = (slim_note_t){stamp, task, site};
}

/* A block that replaces an old one keeps its number. */
BRIEF void *hand_on(slim_tracker_t *tracker, void *block, size_t bytes, const slim_note_t *old)
{
    os_memory_t *memory = &tracker->adapter.memory;
    tracking_t *tracking = &tracker->tracking;
    const void *site = tracker->adapter.site;
    uintptr_t task = 0;
    memory->allocated_chunks++;
    if (tracking->may_call_back) {
        uintptr_t pending = begin_callbacks(memory, tracking);
        task = ask_callbacks(tracking, !old);
        end_callbacks(memory, tracking, pending);
    }
    slim_note_t *note = note_of(tracker, block);
    put_note(note, distance(block, note) - bytes, old ? old->stamp / 2 : tracking->sequence++, task,
             site);
    return block;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    return os_memory_usable_size_for(memory, upstream_of(memory), block)
               ? bytes_before(note_of((slim_tracker_t *)memory, block), block)
               : 0;
}

ASIDE void *allocate_slowly(slim_tracker_t *tracker, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *adapter = &tracker->adapter;
    if (!is_in_full_call(&adapter->memory))
        return os_memory_allocate_in_full(&adapter->memory, bytes, alignment, adapter->site);
    note_if_plain(adapter);
    void *block = os_memory_upstream_allocate(adapter, adapter->upstream,
                                              bytes + sizeof(slim_note_t), alignment);
    if (!block)
        return NULL;
    const void *old = adapter->moving;
    adapter->moving = NULL;
    adapter->offset = 0;
    return hand_on(tracker, block, bytes,
                   old && usable_size(&adapter->memory, old) ? note_of(tracker, old) : NULL);
}

static UNWATCHED void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    slim_tracker_t *tracker = (slim_tracker_t *)memory;
    os_memory_adapter_t *adapter = &tracker->adapter;
    void *block;
    if (is_called_by_application(memory))
        adapter->site = CALL_SITE;
    /* An adapter above needs to hear what the block was charged. */
    if (unlikely(bytes - 1 >= MOST_BYTES || !is_default_alignment(alignment) || memory->pending ||
                 !is_still_plain(adapter) ||
                 !(block = allocate_on_plain(adapter->upstream, bytes + sizeof(slim_note_t)))))
        return allocate_slowly(tracker, bytes, alignment);
    return hand_on(tracker, block, bytes, NULL);
}

ASIDE void deallocate_slowly(os_memory_adapter_t *adapter, void *block, const void *site)
{
    if (!is_in_full_call(&adapter->memory)) {
        os_memory_deallocate_in_full(&adapter->memory, block, site);
        return;
    }
    os_memory_upstream_deallocate(adapter, adapter->upstream, block, 0, 0);
    if (!(adapter->memory.pending & ERROR_BITS))
        adapter->memory.allocated_chunks--;
}

static void deallocate(os_memory_t *memory, void *block)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    os_memory_t *heap = adapter->upstream;
    if (unlikely(!is_still_plain(adapter))) {
        deallocate_slowly(adapter, block, CALL_SITE);
        return;
    }
    deallocate_on_plain(adapter, heap, block);
    memory->allocated_chunks = heap->allocated_chunks;
}

static UNWATCHED size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    slim_tracker_t *tracker = (slim_tracker_t *)memory;
    os_memory_adapter_t *adapter = &tracker->adapter;
    size_t wanted = add_sizes(new_bytes = larger(new_bytes, 1), sizeof(slim_note_t));
    if (!os_memory_upstream_resize(adapter, adapter->upstream, block, 0, SIZE_MAX))
        return 0;
    slim_note_t was = *note_of(tracker, block);
    old_bytes = bytes_before(note_of(tracker, block), block);
    if (os_memory_upstream_resize(adapter, adapter->upstream, block, 0, wanted) < wanted)
        return old_bytes;
    slim_note_t *note = note_of(tracker, block);
    put_note(note, distance(block, note) - new_bytes, was.stamp / 2, was.task, was.site);
    return new_bytes;
}

/* The chunk's end does not move back, so the note stays clear of the bytes that are yet to slide.
 */
static UNWATCHED size_t grow_back(os_memory_t *memory, void *block, size_t alignment,
                                  size_t new_bytes)
{
    slim_tracker_t *tracker = (slim_tracker_t *)memory;
    slim_note_t was = *note_of(tracker, block);
    size_t back_bytes = os_memory_pass_grow_back(memory, block, alignment,
                                                 add_sizes(new_bytes, sizeof(slim_note_t)));
    if (back_bytes)
        put_note(note_of(tracker, retreat(block, back_bytes)), 0, was.stamp / 2, was.task,
                 was.site);
    return back_bytes;
}

static size_t without_note(size_t bytes)
{
    return bytes - smaller(bytes, sizeof(slim_note_t));
}

static size_t largest_free(os_memory_t *memory)
{
    return without_note(os_memory_largest_free_for(memory, upstream_of(memory)));
}

static bool show_without_note(void *context, const os_memory_chunk_t *chunk)
{
    os_memory_chunk_t shown = *chunk;
    shown.block_bytes = without_note(chunk->block_bytes);
    if (chunk->allocated)
        shown.block_bytes = bytes_before(advance(chunk->block, shown.block_bytes), chunk->block);
    return relay_chunk(context, &shown);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    return os_memory_walk_from(upstream_of(memory), from, show_without_note,
                               &(relay_t){visitor, context, true});
}

static UNWATCHED bool read_note(os_memory_t *memory, const void *block,
                                os_memory_tracked_t *tracked)
{
    const slim_tracker_t *tracker = (slim_tracker_t *)memory;
    size_t bytes = usable_size(memory, block);
    if (!bytes)
        return false;
    const slim_note_t *note = note_of(tracker, block);
    size_t age = (tracker->tracking.sequence - note->stamp / 2) & SIZE_MAX / 2;
    *tracked = (os_memory_tracked_t){.block = (void *)block,
                                     .bytes = bytes,
                                     .chunk_bytes = distance(chunk_of(block), note + 1),
                                     .sequence = tracker->tracking.sequence - age,
                                     .task = note->task,
                                     .site = note->site};
    return true;
}

/* The region with the lowest address above another's, or above NULL. */
static const region_t *region_above(const heap_t *heap, const void *address)
{
    const region_t *lowest = NULL;
    for (const region_t *region = &heap->region; region; region = region->next)
        if ((uintptr_t)region->first > (uintptr_t)address &&
            (!lowest || (uintptr_t)region->first < (uintptr_t)lowest->first))
            lowest = region;
    return lowest;
}

typedef struct {
    const region_t *region;
    const void *after, *found;
} successor_t;

static bool find_successor(void *context, const os_memory_chunk_t *chunk)
{
    successor_t *search = context;
    if (distance(search->region->first, chunk->block) >= bytes_of_region(search->region))
        return false;
    if (chunk->allocated && chunk->block != search->after)
        search->found = chunk->block;
    return !search->found;
}

/* Two free chunks are never neighbours, so this looks at three in a region at most. */
static const void *next_block(os_memory_t *memory, const void *block)
{
    heap_t *heap = heap_of((slim_tracker_t *)memory);
    successor_t search = {.after = block};
    search.region = block ? os_memory_heap_region_of(heap, block) : region_above(heap, NULL);
    for (; search.region && !search.found; block = NULL) {
        os_memory_walk_from(&heap->memory, block ? block : block_of(search.region->first),
                            find_successor, &search);
        search.region = region_above(heap, search.region->first);
    }
    return search.found;
}

static const tracker_kind_t slim_kind = {.slots = {PASS_THROUGH_ADAPTER_SLOTS},
                                         .tracking_offset = offsetof(slim_tracker_t, tracking),
                                         .read = read_note,
                                         .next = next_block};

static const os_memory_vtable_t vtable = {
    PASS_THROUGH_SLOTS,
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .grow_back = grow_back,
    .usable_size = usable_size,
    .largest_free = largest_free,
    .walk = walk,
    .reset = os_memory_pass_reset,
    .kind = "slim_tracker",
    .traits = CHECKS_POINTERS | PASSES_THROUGH | KEEPS_ADDRESSES | NEEDS_HEAP_ALONE | NOTES_SITES |
              TRACKS,
    .adapter = &slim_kind.slots,
};

os_memory_t *os_memory_slim_tracker_create(os_memory_slim_tracker_t *storage, os_memory_t *heap,
                                           const os_memory_tracker_options_t *options)
{
    if (!heap || heap->vtable->usable_size != os_memory_heap_usable_size ||
        mode_of(heap) & IN_SECTION || os_memory_get_allocated_chunks(heap) ||
        (options && options->get_backtrace && options->frames))
        return NULL;
    slim_tracker_t *tracker = (slim_tracker_t *)storage;
    os_memory_adapter_init(&tracker->adapter, &vtable, heap);
    start_tracking(&tracker->tracking, options ? *options : (os_memory_tracker_options_t){0});
    note_if_plain(&tracker->adapter);
    return &tracker->adapter.memory;
}
