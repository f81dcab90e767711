/*
 * A heap whose blocks have no header, in two rules:
 *
 * 1. A request takes the front of the first chunk of its own bin if that fits, or else of the next
 *    filled bin. A large one takes the second chunk if that lies lower. Only before it fails does
 *    a request look a little further. There is no spare, as that would cost RAM.
 * 2. A freed block merges with its free neighbours at once.
 */
#include <os/memory/compact.h>

#include "compact_check.h"
#include "growth.h"

/* Makes bytes a free chunk, whose neighbours are live. */
HOT void enlist(compact_t *compact, void *start, size_t bytes)
{
    if (bytes == GRANULE) {
        link_in(chunk_of(start), &compact->crumbs, compact->crumbs);
    } else {
        mark_free(start, bytes);
        list(&compact->bins, start, bytes);
    }
}

/* The free chunk that starts at a place, and the one that ends there, as they are listed. */
BRIEF chunk_t *free_after(place_t place, size_t *bytes)
{
    chunk_t *chunk = address_of(place);
    bool is_crumb = starts_at(moved(place, 1));
    *bytes = is_crumb ? GRANULE : free_bytes_of(chunk);
    return is_crumb ? chunk_of(chunk) : chunk;
}

BRIEF chunk_t *free_before(place_t place, size_t *bytes)
{
    bool is_crumb = ends_at(moved(place, SIZE_MAX));
    chunk_t *chunk =
        is_crumb ? chunk_of(retreat(address_of(place), GRANULE)) : free_left_of(address_of(place));
    *bytes = is_crumb ? GRANULE : free_bytes_of(chunk);
    return chunk;
}

ASIDE void *hand_out_elsewhere(compact_t *compact, void *block, size_t bytes)
{
    flip_block(place_in(region_with(&compact->heap, block), block), bytes / GRANULE);
    return block;
}

HOT void *hand_out_block(compact_t *compact, void *block, size_t bytes)
{
    count_chunk(&compact->heap, 1, bytes);
    place_t place = place_in(&compact->heap.region, block);
    if (unlikely(place.index >= compact->heap.region.granules))
        return hand_out_elsewhere(compact, block, bytes);
    flip_block(place, bytes / GRANULE);
    return block;
}

/* Hands out bytes of an unlisted span, after some padding, and frees what is left each side. */
ASIDE void *carve(compact_t *compact, void *span, size_t span_bytes, size_t padding, size_t bytes)
{
    for (size_t side = 0; side < 2; side++) {
        size_t rest = side ? span_bytes - padding - bytes : padding;
        if (rest)
            enlist(compact, advance(span, side ? padding + bytes : 0), rest);
    }
    os_memory_count_allocated(&compact->heap.memory, 1, bytes);
    return hand_out_elsewhere(compact, advance(span, padding), bytes);
}

static size_t padding_at(const void *address, size_t alignment)
{
    return alignment ? gap_to((uintptr_t)address, alignment) : 0;
}

static UNWATCHED bool holds(const chunk_t *chunk, size_t bytes, size_t alignment)
{
    return free_bytes_of(chunk) >= bytes &&
           free_bytes_of(chunk) - bytes >= padding_at(chunk, alignment);
}

static size_t bytes_for(size_t request)
{
    return round_up(larger(request, 1), GRANULE);
}

/* For a larger alignment; or with 0, for a request that has found no chunk at once. */
ASIDE void *search(compact_t *compact, size_t bytes, size_t alignment)
{
    chunk_t *chunk = search_bins(&compact->bins, larger(bytes, LEAST_CHUNK), alignment, holds);
    if (!chunk)
        return refuse(&compact->heap, bytes, alignment);
    unlist(&compact->bins, chunk);
    return carve(compact, chunk, free_bytes_of(chunk), padding_at(chunk, alignment), bytes);
}

HOT void *split(compact_t *compact, size_t bytes, size_t bin)
{
    half_t *half;
    chunk_t *chunk = find_first(&compact->bins, bytes, &half, &bin);
    if (unlikely(!chunk))
        return search(compact, bytes, 0);
    chunk_t *next = chunk->next;
    if (bytes >= LEAST_INEXACT && next && (uintptr_t)next < (uintptr_t)chunk &&
        free_bytes_of(next) >= bytes) {
        link_over(&chunk->next, next->next);
        chunk = next;
    } else {
        pop(half, bin, chunk);
    }
    size_t rest = free_bytes_of(chunk) - bytes;
    if (rest)
        enlist(compact, advance(chunk, bytes), rest);
    return hand_out_block(compact, chunk, bytes);
}

ASIDE void *split_small(compact_t *compact, size_t bytes, size_t bin)
{
    ASSUME(bytes < LEAST_INEXACT);
    return split(compact, bytes, bin);
}

ASIDE void *allocate_crumb(compact_t *compact)
{
    chunk_t *crumb = compact->crumbs;
    if (!crumb)
        return split_small(compact, GRANULE, 0);
    link_over(&compact->crumbs, crumb->next);
    return hand_out_block(compact, block_of(crumb), GRANULE);
}

ASIDE void *allocate_inexact(compact_t *compact, size_t request)
{
    if (unlikely(request - GRANULE - 1 >= MOST_BYTES - GRANULE))
        return request <= GRANULE ? allocate_crumb(compact) : NULL;
    size_t bytes = round_up(request, GRANULE);
    ASSUME(bytes >= LEAST_INEXACT);
    return split(compact, bytes, bin_of(&compact->bins, bytes));
}

static void *allocate(os_memory_t *memory, size_t request, size_t alignment);

ASIDE void *allocate_aligned(compact_t *compact, size_t request, size_t alignment)
{
    if (!is_alignment(alignment) || alignment > MOST_BYTES || request > MOST_BYTES - alignment)
        return NULL;
    return alignment < GRANULE
               ? allocate(&compact->heap.memory, request, 0)
               : search(compact, bytes_for(in_whole_lines(request, alignment)), alignment);
}

static UNWATCHED void *allocate(os_memory_t *memory, size_t request, size_t alignment)
{
    compact_t *compact = (compact_t *)memory;
    if (unlikely(!is_default_alignment(alignment)))
        return allocate_aligned(compact, request, alignment);
    size_t bin = (request - GRANULE - 1) / GRANULE;
    if (unlikely(bin >= EXACT_BINS))
        return allocate_inexact(compact, request);
    size_t bytes = bytes_of_exact_bin(bin);
    half_t *lower = compact->bins.lower;
    chunk_t *chunk = lower[bin];
    if (!chunk)
        return split_small(compact, bytes, bin);
    pop(lower, bin, chunk);
    return hand_out_block(compact, chunk, bytes);
}

/* The granules of a live block, and its place; or 0. */
static size_t find(const heap_t *heap, const void *block, place_t *place)
{
    for (const region_t *region = &heap->region; region; region = region->next)
        if ((*place = place_in(region, block)).index < region->granules)
            return length_at(*place);
    return 0;
}

/* The same, but anything else than a live block or NULL is reported. */
static size_t verify(heap_t *heap, const void *block, place_t *place)
{
    size_t granules = find(heap, block, place);
    if (!granules && block) {
        const region_t *region = region_with(heap, block);
        os_memory_report(&heap->memory,
                         !region ? OS_MEMORY_ERROR_FOREIGN_POINTER
                         : (uintptr_t)block % GRANULE || os_memory_compact_is_in_block(*place)
                             ? OS_MEMORY_ERROR_BAD_POINTER
                             : OS_MEMORY_ERROR_DOUBLE_FREE,
                         block);
    }
    return granules;
}

HOT void release(compact_t *compact, place_t place, size_t granules)
{
    place_t end = moved(place, granules);
    void *start = address_of(place);
    size_t bytes = granules * GRANULE;
    size_t more;
    bool is_right_free = !starts_at(end);
    bool is_left_free = !ends_at(place);
    flip_block(place, granules);
    count_chunk(&compact->heap, -1, bytes);
    if (is_right_free) {
        unlist(&compact->bins, free_after(end, &more));
        bytes += more;
    }
    if (is_left_free) {
        unlist(&compact->bins, free_before(place, &more));
        start = retreat(start, more);
        bytes += more;
    }
    enlist(compact, start, bytes);
}

ASIDE void deallocate_elsewhere(compact_t *compact, void *block)
{
    place_t place;
    size_t granules = verify(&compact->heap, block, &place);
    if (granules)
        release(compact, place, granules);
}

static UNWATCHED void deallocate(os_memory_t *memory, void *block)
{
    compact_t *compact = (compact_t *)memory;
    place_t place = place_in(&compact->heap.region, block);
    size_t granules;
    if (likely(place.index < compact->heap.region.granules && (granules = length_at(place))))
        release(compact, place, granules);
    else
        deallocate_elsewhere(compact, block);
}

/*
 * Cuts a live block anew, from itself, the room after it, and the free chunk before it if that is
 * given. Returns false, with nothing done, if bytes do not fit.
 */
static UNWATCHED bool recut(compact_t *compact, place_t place, size_t granules, chunk_t *before,
                            size_t before_bytes, size_t padding, size_t bytes)
{
    place_t end = moved(place, granules);
    size_t after_bytes = 0;
    chunk_t *after = starts_at(end) ? NULL : free_after(end, &after_bytes);
    size_t span_bytes = before_bytes + granules * GRANULE + after_bytes;
    if (bytes > span_bytes - padding)
        return false;
    if (before)
        unlist(&compact->bins, before);
    if (after)
        unlist(&compact->bins, after);
    os_memory_count_deallocated(&compact->heap.memory, 1, granules * GRANULE);
    flip_block(place, granules);
    return carve(compact, retreat(address_of(place), before_bytes), span_bytes, padding, bytes);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    place_t place;
    size_t granules = verify((heap_t *)memory, block, &place);
    size_t bytes = bytes_for(smaller(new_bytes, MOST_BYTES));
    return granules && recut((compact_t *)memory, place, granules, NULL, 0, 0, bytes)
               ? bytes
               : granules * GRANULE;
}

static UNWATCHED size_t grow_back(os_memory_t *memory, void *block, size_t alignment,
                                  size_t new_bytes)
{
    place_t place;
    size_t granules = find((heap_t *)memory, block, &place);
    if (ends_at(place) || new_bytes > MOST_BYTES)
        return 0;
    size_t room;
    chunk_t *before = free_before(place, &room);
    size_t padding = padding_at(retreat(block, room), alignment);
    size_t back = room - padding;
    if (room >= larger(new_bytes, LEAST_CHUNK))
        bring_forward(&((compact_t *)memory)->bins, before);
    return padding < room && new_bytes > back &&
                   recut((compact_t *)memory, place, granules, before, room, padding,
                         larger(bytes_for(new_bytes), back + granules * GRANULE))
               ? back
               : 0;
}

static void drop_front(os_memory_t *memory, void *block, size_t bytes)
{
    place_t place;
    size_t granules = find((heap_t *)memory, block, &place);
    flip_block(place, granules);
    flip_block(place, bytes / GRANULE);
    flip_block(moved(place, bytes / GRANULE), granules - bytes / GRANULE);
    memory->allocated_chunks++;
    call_deallocate_slot(memory, block, 0, 0);
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    place_t place;
    return find((heap_t *)memory, block, &place) * GRANULE;
}

static bool owns(os_memory_t *memory, const void *address)
{
    return region_with((heap_t *)memory, address);
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    return os_memory_heap_find_extent(memory, (void *)((uintptr_t)address - TAG_BYTES), extent);
}

static size_t largest_free(os_memory_t *memory)
{
    const compact_t *compact = (compact_t *)memory;
    return larger(os_memory_bins_largest(&compact->bins), compact->crumbs ? GRANULE : 0);
}

/* Frees all of a region. */
static UNWATCHED void fill(compact_t *compact, const region_t *region)
{
    place_t start = {block_of(region->first), 0};
    place_t end = moved(start, region->granules);
    clear_words(cell_of(end), distance(cell_of(end), start.base));
    cell_of(start)->ends = bit_of(start);
    cell_of(end)->starts = bit_of(end);
    mark_free((chunk_t *)start.base, bytes_of_region(region));
    list(&compact->bins, (chunk_t *)start.base, bytes_of_region(region));
}

static void reset(os_memory_t *memory)
{
    compact_t *compact = (compact_t *)memory;
    compact->crumbs = NULL;
    os_memory_bins_clear(&compact->bins);
    for (const region_t *region = &compact->heap.region; region; region = region->next)
        fill(compact, region);
}

static bool add_region(os_memory_t *memory, void *arena, size_t bytes)
{
    compact_t *compact = (compact_t *)memory;
    size_t table_bytes = os_memory_bins_need(&compact->bins, bytes);
    region_t *region =
        os_memory_heap_claim(&compact->heap, arena, bytes, table_bytes + bitmap_bytes_for(bytes));
    if (!region)
        return false;
    if (table_bytes)
        os_memory_bins_move(&compact->bins, region + 1, bytes);
    os_memory_heap_link(&compact->heap, region);
    fill(compact, region);
    return true;
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .grow_back = grow_back,
    .usable_size = usable_size,
    .owns = owns,
    .kind = "compact",
    .traits = CHECKS_POINTERS | FITS_BLOCKS | TOUCHES_WORDS,
};

const os_memory_vtable_t os_memory_compact_rare_slots = {
    .deallocate_unsized = deallocate,
    .largest_free = largest_free,
    .walk = os_memory_compact_walk,
    .check = os_memory_compact_check,
    .reset = reset,
    .add_region = add_region,
    .find_extent = find_extent,
    .drop_front = drop_front,
    .check_chunk = os_memory_compact_check_chunk,
};

static os_memory_t *create(void *arena, size_t bytes, size_t most_bytes)
{
    size_t rest = most_bytes - sizeof(compact_t);
    compact_t *compact = (compact_t *)os_memory_heap_create(
        arena, bytes, sizeof(compact_t) + table_bytes_for(rest) + bitmap_bytes_for(rest), &vtable);
    if (compact) {
        os_memory_bins_start(&compact->bins, compact + 1, rest);
        fill(compact, &compact->heap.region);
    }
    return watch((os_memory_t *)compact);
}

os_memory_t *os_memory_compact_create(void *arena, size_t bytes)
{
    return create(arena, bytes, bytes);
}

static place_t end_of(const heap_t *heap)
{
    return (place_t){block_of(heap->region.first), heap->region.granules};
}

static void lengthen(heap_t *heap, size_t bytes)
{
    place_t was = end_of(heap);
    follow_arena(&((compact_t *)heap)->bins, heap, bytes);
    os_memory_heap_stretch(heap, bytes);
    cell_of(was)->starts ^= bit_of(was);
    cell_of(end_of(heap))->starts ^= bit_of(end_of(heap));
    flip_block(was, bytes / GRANULE);
    deallocate(&heap->memory, address_of(was));
}

static size_t free_at_end(const heap_t *heap)
{
    place_t end = end_of(heap);
    return ends_at(end) ? 0
           : ends_at(moved(end, SIZE_MAX))
               ? GRANULE
               : distance(free_left_of(address_of(end)), address_of(end));
}

const growth_t os_memory_compact_growth = {create, lengthen,         free_at_end,      add_region,
                                           0,      USUAL_STEP_BYTES, MAPPED_OPEN_BYTES};
