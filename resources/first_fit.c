/*
 * First fit, in two rules:
 *
 * 1. Free chunks are listed by address, and a request takes the front of the first that fits.
 * 2. A freed chunk merges with its free neighbours at once, and takes their place in the list.
 *    Only one with no free neighbour has to search for its place.
 */
#include <os/memory/first_fit.h>

#include "heap.h"

typedef struct {
    heap_t heap;
    link_t head;
} first_fit_t;

static void take(heap_t *heap, chunk_t *chunk)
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
    return NULL;
}

static void *allocate(os_memory_t *memory, size_t request, size_t alignment)
{
    first_fit_t *fit = (first_fit_t *)memory;
    if (request > MOST_BYTES)
        return NULL;
    size_t bytes = chunk_bytes_for(request);
    if (alignment > GRANULE || !is_alignment(alignment))
        return allocate_aligned(fit, bytes, alignment);

    chunk_t *chunk = fit->head;
    while (chunk && free_bytes_of(chunk) < bytes)
        chunk = chunk->next;
    if (!chunk)
        return NULL;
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

static void deallocate(os_memory_t *memory, void *block)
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

static bool check(os_memory_t *memory, size_t free_chunks)
{
    const first_fit_t *fit = (first_fit_t *)memory;
    return os_memory_heap_count_list(&fit->heap, &fit->head) == free_chunks;
}

static void reset(os_memory_t *memory)
{
    first_fit_t *fit = (first_fit_t *)memory;
    fit->head = NULL;
    os_memory_heap_refill(&fit->heap);
}

static bool add_region(os_memory_t *memory, void *arena, size_t bytes)
{
    region_t *region = os_memory_heap_claim((heap_t *)memory, arena, bytes, 0);
    if (region)
        os_memory_heap_join((heap_t *)memory, region);
    return region;
}

static const calls_t calls = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .kind = FIRST_FIT,
};

const os_memory_vtable_t os_memory_first_fit_vtable = {
    .usable_size = os_memory_heap_usable_size,
    .owns = os_memory_heap_owns,
    .walk = os_memory_heap_walk,
    .check = check,
    .reset = reset,
    .add_region = add_region,
    .kind = "first_fit",
};

os_memory_t *os_memory_first_fit_create(void *arena, size_t bytes)
{
    heap_t *heap = os_memory_heap_create(arena, bytes, sizeof(first_fit_t), &calls);
    if (heap)
        os_memory_heap_refill(heap);
    return (os_memory_t *)heap;
}
