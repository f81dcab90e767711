/* See slots.h. Here too are the slots that work on a resource as a whole. */
#include "slots.h"

#include "blocks.h"
#include "holding.h"
#include "interface/dispatch.h"
#include "interface/walk.h"
#include "monotonic.h"
#include "report.h"

/* The quarantine has an entry for so many bytes of a heap, within these bounds. */
enum { BYTES_AN_ENTRY = 1024, LEAST_ENTRIES = 8, MOST_ENTRIES = 128 };

/* A query must see the resource as a request would find it in the end. */
static watched_t *begin_query(os_memory_t *memory)
{
    watched_t *watched = os_memory_begin_own(memory);
    if (watched->depth == 1)
        os_memory_give_all_back(watched);
    return watched;
}

static bool owns(os_memory_t *memory, const void *address)
{
    watched_t *watched = os_memory_begin_own(memory);
    bool is_owned = watched->own->owns(memory, address);
    os_memory_end_own(watched);
    return is_owned;
}

static size_t largest_free(os_memory_t *memory)
{
    watched_t *watched = begin_query(memory);
    size_t bytes = watched->rare->largest_free(memory);
    os_memory_end_own(watched);
    return watched->own->usable_size
               ? bytes
               : round_down(bytes - smaller(bytes, sizeof(record_t)), GRANULE);
}

typedef struct {
    relay_t relay;
    watched_t *watched;
    size_t hidden_bytes; /* that are yet to be left out, of a resource that shows no blocks */
} walk_t;

static bool show_applications(void *context, const os_memory_chunk_t *chunk)
{
    walk_t *walk = context;
    os_memory_t *memory = walk->watched->memory;
    os_memory_chunk_t shown = *chunk;
    if (chunk->allocated && has_trait(memory, CHECKS_POINTERS)) {
        if (os_memory_is_own(walk->watched, chunk->block))
            return true;
        shown.block_bytes = os_memory_watched_usable_size(memory, chunk->block);
    } else if (chunk->allocated && walk->hidden_bytes) {
        size_t bytes = smaller(walk->hidden_bytes, chunk->chunk_bytes);
        walk->hidden_bytes -= bytes;
        shown.block = advance(shown.block, bytes);
        shown.block_bytes -= smaller(bytes, shown.block_bytes);
        if (!(shown.chunk_bytes -= bytes))
            return true;
    }
    return relay_chunk(&walk->relay, &shown);
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    walk_t chunks = {{visitor, context, true}, begin_query(memory), 0};
    chunks.hidden_bytes = from ? 0 : chunks.watched->held_bytes;
    bool is_sound = chunks.watched->rare->walk(memory, from, show_applications, &chunks);
    os_memory_end_own(chunks.watched);
    return is_sound;
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    watched_t *watched = os_memory_begin_own(memory);
    bool is_sound = watched->rare->check(memory, free_chunks);
    os_memory_end_own(watched);
    return is_sound;
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    watched_t *watched = os_memory_begin_own(memory);
    os_memory_chunk_t own = *chunk;
    if (own.allocated && has_trait(memory, CHECKS_POINTERS))
        own.block_bytes = own_bytes_of(watched, own.block, 0);
    bool is_sound = watched->rare->check_chunk(memory, &own);
    os_memory_end_own(watched);
    return is_sound;
}

static bool coalesce(os_memory_t *memory)
{
    watched_t *watched = begin_query(memory);
    bool has_grown = watched->rare->coalesce(memory);
    os_memory_end_own(watched);
    return has_grown;
}

static bool add_region(os_memory_t *memory, void *region, size_t bytes)
{
    watched_t *watched = os_memory_begin_own(memory);
    bool is_added = watched->rare->add_region(memory, region, bytes);
    if (is_added)
        os_memory_cover_heap(watched);
    os_memory_end_own(watched);
    return is_added;
}

static bool move_end(os_memory_t *memory, void *end, void *new_end)
{
    watched_t *watched = begin_query(memory);
    bool has_moved = watched->rare->move_end(memory, end, new_end);
    if (has_moved) /* What is given up is no longer the heap's to forbid. */
        os_memory_shadow_set(memory, (void *)round_down((uintptr_t)new_end, MARKED_BYTES), end,
                             MARKED_BYTES);
    os_memory_end_own(watched);
    return has_moved;
}

static void reset(os_memory_t *memory)
{
    watched_t *watched = watched_of(memory);
    const os_memory_vtable_t *rare = watched->rare;
    extent_t arena = watched->arena;
    bool is_automatic = watched->is_automatic;
    if (watched->lender) {
        begin_query(memory);
        rare->reset(memory);
        os_memory_shadow_set(memory, arena.start, advance(arena.start, arena.bytes), UNUSED);
        os_memory_end_own(watched);
        return;
    }
    /* The sanitizer's own blocks go with the rest, so it starts again. */
    os_memory_stop_watch(memory);
    rare->reset(memory);
    os_memory_count_deallocated(memory, memory->allocated_chunks, allocated_bytes(memory));
    if ((watched = os_memory_start_watch(memory, arena)))
        watched->is_automatic = is_automatic;
}

static void destroy(os_memory_t *memory)
{
    const os_memory_vtable_t *rare = watched_of(memory)->rare;
    os_memory_stop_watch(memory);
    if (rare->destroy)
        rare->destroy(memory);
}

#define IF_IT_HAS(slots, slot, wrapper) .slot = ((slots)->slot ? (wrapper) : NULL)

static void fill_vtable(os_memory_vtable_t *vtable, const os_memory_vtable_t *own,
                        const os_memory_vtable_t *rare)
{
    bool is_heap = own->traits & FITS_BLOCKS;
    *vtable = (os_memory_vtable_t){
        .allocate = os_memory_watched_allocate,
        .deallocate = os_memory_watched_deallocate,
        IF_IT_HAS(own, deallocate_unsized, os_memory_watched_deallocate_unsized),
        .resize = os_memory_watched_resize,
        IF_IT_HAS(own, usable_size, os_memory_watched_usable_size),
        IF_IT_HAS(own, owns, owns),
        IF_IT_HAS(rare, largest_free, largest_free),
        IF_IT_HAS(rare, walk, walk),
        IF_IT_HAS(rare, check, check),
        IF_IT_HAS(rare, check_chunk, check_chunk),
        IF_IT_HAS(rare, coalesce, coalesce),
        IF_IT_HAS(rare, add_region, is_heap ? add_region : NULL),
        IF_IT_HAS(rare, move_end, is_heap ? move_end : NULL),
        IF_IT_HAS(rare, reset, reset),
        .destroy = destroy,
        .can_resume = rare->can_resume,
        .find_extent = rare->find_extent,
        .when_full = own->when_full,
        .kind = own->kind,
        .traits = own->traits | NOTES_SITES};
}

/* A growing heap keeps its vtable, which is also its state, and passes calls on to another. */
static void install(os_memory_t *memory, const os_memory_vtable_t *vtable, sizing_slot_t *resize)
{
    if (has_trait(memory, GROWS)) {
        os_memory_vtable_t *slots = &growing_of(memory)->vtable;
        growing_of(memory)->own_vtable = vtable;
        slots->allocate = vtable->allocate;
        slots->deallocate_unsized = vtable->deallocate_unsized;
        slots->resize = resize;
        slots->usable_size = vtable->usable_size;
        slots->grow_back = vtable->grow_back;
        slots->traits = vtable->traits | GROWS;
    } else {
        memory->vtable = vtable;
    }
    os_memory_configure(memory, mode_of(memory));
}

static const os_memory_vtable_t *own_vtable_of(const os_memory_t *memory)
{
    return (const os_memory_vtable_t *)watched_of(memory);
}

bool os_memory_is_watched(const os_memory_t *memory)
{
    return own_vtable_of(memory)->allocate == os_memory_watched_allocate;
}

void os_memory_on_rewind(os_memory_t *memory, const void *new_top, const void *top)
{
    if (os_memory_is_watched(memory)) {
        os_memory_end_own(begin_query(memory));
        os_memory_shadow_set(memory, new_top, top, FREED);
    }
}

static size_t bytes_with(size_t entries)
{
    return sizeof(watched_t) + entries * sizeof(freed_t);
}

/* As far as os_memory_begin_own(). */
static void set_up(watched_t *watched, os_memory_t *memory, extent_t arena, size_t entries)
{
    const os_memory_vtable_t *own = own_vtable_of(memory);
    *watched = (watched_t){.own = own,
                           .rare = os_memory_rare_slots_of(own),
                           .resize = memory->vtable->resize,
                           .memory = memory,
                           .arena = arena,
                           .most_waiting = entries};
    fill_bytes(watched->freed, 0, entries * sizeof(freed_t));
    fill_vtable(&watched->vtable, own, watched->rare);
    install(memory, &watched->vtable, os_memory_watched_resize);
    os_memory_begin_own(memory);
}

static bool allow_if_in_use(void *watched, const os_memory_chunk_t *chunk)
{
    if (chunk->allocated && !os_memory_is_own(watched, chunk->block))
        os_memory_shadow_allow(((watched_t *)watched)->memory, chunk->block, chunk->block_bytes);
    return true;
}

static watched_t *finish(watched_t *watched, bool is_covered)
{
    os_memory_t *memory = watched->memory;
    if (is_covered && has_trait(memory, CHECKS_POINTERS))
        watched->rare->walk(memory, NULL, allow_if_in_use, watched);
    /* Link-time optimisation has the library checked too, and that reads the vtable. */
    os_memory_shadow_allow(memory, watched, sizeof watched->vtable);
    os_memory_end_own(watched);
    if (is_covered) {
        os_memory_report_unless_handled();
        return watched;
    }
    os_memory_stop_watch(memory);
    return NULL;
}

watched_t *os_memory_start_watch(os_memory_t *memory, extent_t arena)
{
    size_t entries =
        smaller(larger(memory->total_bytes / BYTES_AN_ENTRY, LEAST_ENTRIES), MOST_ENTRIES);
    size_t peak_bytes = memory->peak_bytes;
    uintptr_t start = (uintptr_t)arena.start;
    os_memory_shadow_drop(memory, 1); /* of a resource that was here before */
    watched_t *watched = memory->vtable->allocate(memory, bytes_with(entries), GRANULE);
    if (!watched)
        return NULL;
    set_up(watched, memory, arena, entries);
    watched->peak_bytes = peak_bytes;
    os_memory_hold_own(watched, watched);
    bool is_covered = start ? os_memory_cover(watched, round_up(start, MARKED_BYTES),
                                              round_down(start + arena.bytes, MARKED_BYTES), 0)
                            : os_memory_cover_heap(watched);
    if (!has_trait(memory, CHECKS_POINTERS)) { /* It was empty, so all that it counts is ours. */
        watched->held_chunks = memory->allocated_chunks;
        watched->held_bytes = allocated_bytes(memory);
        watched->own_bytes = smaller(watched->held_bytes, memory->total_bytes);
    }
    return finish(watched, is_covered && !watched->is_out_of_spans);
}

/*
 * A pool's memory from its lender:  | watched_t | quarantine | a site for each block | marks |
 * The last mark is for the start of the pool's struct, which follows the highest block.
 */
typedef struct {
    extent_t arena;
    size_t block_bytes, entries, sites, marks; /* The last two are offsets. */
} pool_layout_t;

static bool note_block_bytes(void *bytes, const os_memory_chunk_t *chunk)
{
    *(size_t *)bytes = chunk->chunk_bytes;
    return false;
}

static pool_layout_t layout_for(os_memory_t *pool)
{
    const os_memory_vtable_t *slots = os_memory_rare_slots(pool);
    pool_layout_t layout = {.block_bytes = GRANULE};
    slots->find_extent(pool, NULL, &layout.arena);
    slots->walk(pool, NULL, note_block_bytes, &layout.block_bytes);
    size_t count = layout.arena.bytes / layout.block_bytes;
    layout.entries = smaller(count / 4 + 1, MOST_ENTRIES);
    layout.sites = bytes_with(layout.entries);
    layout.marks = layout.sites + count * sizeof(void *);
    return layout;
}

size_t os_memory_bytes_to_watch_pool(os_memory_t *pool)
{
    pool_layout_t layout = layout_for(pool);
    return layout.marks + layout.arena.bytes / MARKED_BYTES + 1;
}

watched_t *os_memory_start_pool_watch(os_memory_t *pool, os_memory_t *lender, void *bytes)
{
    pool_layout_t layout = layout_for(pool);
    uintptr_t start = (uintptr_t)layout.arena.start;
    watched_t *watched = bytes;
    os_memory_shadow_drop(pool, 1);
    set_up(watched, pool, layout.arena, layout.entries);
    watched->lender = lender;
    watched->block_bytes = layout.block_bytes;
    watched->sites = fill_bytes(advance(bytes, layout.sites), 0, layout.marks - layout.sites);
    size_t span_bytes = layout.arena.bytes + MARKED_BYTES;
    span_t *span = os_memory_shadow_add(pool, start, advance(bytes, layout.marks), span_bytes);
    if (span)
        os_memory_shadow_lengthen(span, start + span_bytes, UNUSED);
    return finish(watched, span);
}

void os_memory_stop_watch(os_memory_t *memory)
{
    watched_t *watched = begin_query(memory);
    size_t peak_bytes = watched->peak_bytes;
    FOR_EACH_SPAN(span)
    {
        if (span->memory == memory && !watched->lender) {
            store_word(span->bytes, 0);
            deallocate_own(watched, span->marks, span->most_bytes / MARKED_BYTES);
        }
    }
    os_memory_shadow_drop(memory, 1);
    install(memory, watched->own, watched->resize);
    if (watched->lender) /* Its lock may not be taken here. */
        os_memory_deallocate_deferred(watched->lender, watched);
    else
        call_deallocate_slot(memory, watched, bytes_with(watched->most_waiting), 0);
    size_t bytes = allocated_bytes(memory);
    memory->peak_bytes = larger(peak_bytes, bytes);
    memory->below_peak_bytes = (ptrdiff_t)(memory->peak_bytes - bytes);
}
