/*
 * First fit, in two rules:
 *
 * 1. Free chunks are listed by address, and a request takes the front of the first that fits; or,
 *    under the best-fit policy, of the first of the smallest that fit.
 * 2. A freed chunk merges with its free neighbours at once, and takes their place in the list.
 *    Only one with no free neighbour has to search for its place.
 */
#include <os/memory/first_fit.h>

#include "growth.h"

typedef struct {
    heap_t heap;
    link_t head;
} first_fit_t;

static UNWATCHED void take(heap_t *heap, chunk_t *chunk)
{
    (void)heap;
    link_over(chunk->link, chunk->next);
}

ASIDE void *allocate_aligned(first_fit_t *fit, size_t bytes, size_t alignment)
{
    if (!is_alignment(alignment))
        return NULL;
    for (chunk_t *chunk = fit->head; chunk; chunk = chunk->next) {
        if (holds_aligned(chunk, bytes, alignment)) {
            take(&fit->heap, chunk);
            return os_memory_heap_place(&fit->heap, chunk, bytes, alignment);
        }
    }
    return refuse(&fit->heap, bytes - GRANULE, alignment);
}

ACCESSOR chunk_t *first_fitting(chunk_t *chunk, size_t bytes)
{
    while (chunk && free_bytes_of(chunk) < bytes)
        chunk = chunk->next;
    return chunk;
}

ACCESSOR chunk_t *best_fitting(chunk_t *chunk, size_t bytes)
{
    chunk_t *best = chunk = first_fitting(chunk, bytes);
    for (; chunk && free_bytes_of(best) != bytes; chunk = first_fitting(chunk->next, bytes))
        if (free_bytes_of(chunk) < free_bytes_of(best))
            best = chunk;
    return best;
}

INLINED UNWATCHED void *allocate_from(chunk_t *(*choose)(chunk_t *first, size_t bytes),
                                      os_memory_t *memory, size_t request, size_t alignment)
{
    first_fit_t *fit = (first_fit_t *)memory;
    if (request > MOST_BYTES)
        return NULL;
    size_t bytes = chunk_bytes_for(request);
    if (alignment > GRANULE || !is_alignment(alignment))
        return allocate_aligned(fit, chunk_bytes_for(in_whole_lines(request, alignment)),
                                alignment);

    chunk_t *chunk = choose(fit->head, bytes);
    if (!chunk)
        return refuse(&fit->heap, bytes - TAG_BYTES, 0);
    size_t rest = free_bytes_of(chunk) - bytes;
    if (rest < LEAST_CHUNK) {
        take(&fit->heap, chunk);
        bytes += rest;
        tell_left_used(advance(chunk, bytes));
    } else {
        mark_free(advance(chunk, bytes), rest);
        link_in(advance(chunk, bytes), chunk->link, chunk->next);
    }
    return hand_out(&fit->heap, chunk, bytes);
}

static UNWATCHED void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_from(first_fitting, memory, bytes, alignment);
}

static UNWATCHED void *allocate_best(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_from(best_fitting, memory, bytes, alignment);
}

static UNWATCHED void deallocate(os_memory_t *memory, void *block)
{
    first_fit_t *fit = (first_fit_t *)memory;
    size_t bytes = live_bytes(&fit->heap, block);
    if (!bytes)
        return;
    chunk_t *chunk = chunk_of(block);
    chunk_t *right = advance(chunk, bytes);
    os_memory_count_deallocated(memory, 1, bytes);

    link_t *link = &fit->head;
    if (is_free(right)) {
        link = right->link;
        bytes += free_bytes_of(right);
        take(&fit->heap, right);
    } else {
        tell_left_free(right);
    }
    if (has_free_left(chunk)) {
        mark_absorbed(chunk, bytes);
        chunk = free_left_of(chunk);
        bytes += free_bytes_of(chunk);
    } else {
        while (*link && (uintptr_t)*link < (uintptr_t)chunk)
            link = &(*link)->next;
        link_in(chunk, link, *link);
    }
    mark_free(chunk, bytes);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    return os_memory_heap_resize((heap_t *)memory, block, new_bytes, take);
}

static size_t grow_back(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes)
{
    return os_memory_heap_grow_back((heap_t *)memory, block, alignment, new_bytes, take);
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    const first_fit_t *fit = (first_fit_t *)memory;
    return os_memory_heap_count_list(&fit->heap, &fit->head, os_memory_heap_is_free) == free_chunks;
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    const first_fit_t *fit = (first_fit_t *)memory;
    return chunk->allocated || os_memory_heap_is_linked(&fit->heap, chunk_of(chunk->block),
                                                        &fit->head, 1, os_memory_heap_is_free);
}

static void reset(os_memory_t *memory)
{
    first_fit_t *fit = (first_fit_t *)memory;
    fit->head = NULL;
    os_memory_heap_refill(&fit->heap);
}

static bool move_end(os_memory_t *memory, void *end, void *new_end)
{
    return os_memory_heap_move_end((heap_t *)memory, end, new_end, MOST_BYTES, take);
}

#define VTABLE(its_allocate)                                                                       \
    {                                                                                              \
        .allocate = its_allocate, .deallocate_unsized = deallocate, .resize = resize,              \
        .grow_back = grow_back, .usable_size = os_memory_heap_usable_size,                         \
        .owns = os_memory_heap_owns, .kind = "first_fit",                                          \
        .traits = CHECKS_POINTERS | FITS_BLOCKS | TOUCHES_WORDS                                    \
    }

DIRECT_VTABLE os_memory_vtable_t first_fit_vtable = VTABLE(allocate);
DIRECT_VTABLE os_memory_vtable_t best_fit_vtable = VTABLE(allocate_best);

const os_memory_vtable_t os_memory_first_fit_rare_slots = {
    .deallocate_unsized = deallocate,
    .walk = os_memory_heap_walk,
    .check = check,
    .reset = reset,
    .add_region = os_memory_heap_add_region,
    .find_extent = os_memory_heap_find_extent,
    .drop_front = os_memory_heap_drop_front,
    .move_end = move_end,
    .check_chunk = check_chunk,
};

static inline os_memory_t *create(void *arena, size_t bytes, const os_memory_vtable_t *vtable)
{
    heap_t *heap = os_memory_heap_create(arena, bytes, sizeof(first_fit_t), vtable);
    if (heap)
        os_memory_heap_refill(heap);
    return watch((os_memory_t *)heap);
}

os_memory_t *os_memory_first_fit_create(void *arena, size_t bytes)
{
    return create(arena, bytes, &first_fit_vtable);
}

os_memory_t *os_memory_best_fit_create(void *arena, size_t bytes)
{
    return create(arena, bytes, &best_fit_vtable);
}

static os_memory_t *create_first_growing(void *arena, size_t bytes, size_t most_bytes)
{
    (void)most_bytes;
    return os_memory_first_fit_create(arena, bytes);
}

static os_memory_t *create_best_growing(void *arena, size_t bytes, size_t most_bytes)
{
    (void)most_bytes;
    return os_memory_best_fit_create(arena, bytes);
}

const growth_t os_memory_first_fit_growth =
    TAGGED_GROWTH(create_first_growing, os_memory_heap_lengthen);
const growth_t os_memory_best_fit_growth =
    TAGGED_GROWTH(create_best_growing, os_memory_heap_lengthen);
