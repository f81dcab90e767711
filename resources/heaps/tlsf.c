/*
 * Segregated fit, after TLSF, in three rules:
 *
 * 1. A request takes the first chunk of its own bin if that fits. Else it takes the first of the
 *    next filled bin, or the spare. Only before it fails does it look a little further.
 * 2. What a small request leaves of its chunk becomes the spare: see bins.h.
 * 3. A freed chunk merges with its free neighbours at once.
 */
#include <os/memory/tlsf.h>

#include "growth.h"
#include "tlsf.h"

#define LEAST_EXACT_REQUEST (LEAST_CHUNK - TAG_BYTES - GRANULE + 1)
#define MOST_EXACT_REQUEST (LEAST_INEXACT - GRANULE - TAG_BYTES)

static void take(heap_t *heap, chunk_t *chunk)
{
    take_out(&((tlsf_t *)heap)->bins, chunk);
}

/* For a larger alignment; or with 0, for a request that has found no chunk at once. */
ASIDE void *search(tlsf_t *tlsf, size_t bytes, size_t alignment)
{
    chunk_t *chunk = search_bins(&tlsf->bins, bytes, alignment, holds_aligned);
    if (!chunk) /* as a request for the same chunk, which is not rounded up to a further line */
        return refuse(&tlsf->heap, bytes - (alignment ? GRANULE : TAG_BYTES), alignment);
    take(&tlsf->heap, chunk);
    return os_memory_heap_place(&tlsf->heap, chunk, bytes, alignment);
}

HOT void *cut_spare(tlsf_t *tlsf, chunk_t *chunk, size_t bytes)
{
    size_t rest = free_bytes_of(chunk) - bytes;
    if (unlikely(rest < LEAST_CHUNK)) {
        tlsf->bins.spare = NO_SPARE;
        return hand_out_whole(&tlsf->heap, chunk, bytes + rest);
    }
    tlsf->bins.spare = advance(chunk, bytes);
    mark_free(advance(chunk, bytes), rest);
    return hand_out(&tlsf->heap, chunk, bytes);
}

ASIDE void *split_small(tlsf_t *tlsf, size_t bytes, size_t bin)
{
    bool is_spare;
    ASSUME(bytes < LEAST_INEXACT);
    chunk_t *chunk = choose(&tlsf->bins, bin, bytes, &is_spare);
    if (is_spare)
        return cut_spare(tlsf, chunk, bytes);
    if (unlikely(!chunk))
        return search(tlsf, bytes, 0);
    size_t rest = free_bytes_of(chunk) - bytes;
    if (rest < LEAST_CHUNK)
        return hand_out_whole(&tlsf->heap, chunk, bytes + rest);
    replace_spare(&tlsf->bins, advance(chunk, bytes), rest);
    return hand_out(&tlsf->heap, chunk, bytes);
}

BRIEF void *allocate_exact(tlsf_t *tlsf, size_t bin)
{
    size_t bytes = bytes_of_exact_bin(bin);
    half_t *lower = tlsf->bins.lower;
    chunk_t *chunk = lower[bin];
    if (chunk) {
        pop(lower, bin, chunk);
        return hand_out_whole(&tlsf->heap, chunk, bytes);
    }
    if (suits_spare(&tlsf->bins, bin))
        return cut_spare(tlsf, tlsf->bins.spare, bytes);
    return split_small(tlsf, bytes, bin);
}

ASIDE void *allocate_inexact(tlsf_t *tlsf, size_t request)
{
    if (unlikely(request > MOST_BYTES))
        return NULL;
    size_t bytes = round_up(request + TAG_BYTES, GRANULE);
    bool is_spare;
    chunk_t *chunk = choose_inexact(&tlsf->bins, bytes, &is_spare);
    if (is_spare)
        return cut_spare(tlsf, chunk, bytes);
    if (unlikely(!chunk))
        return search(tlsf, bytes, 0);
    size_t rest = free_bytes_of(chunk) - bytes;
    if (rest < LEAST_CHUNK)
        return hand_out_whole(&tlsf->heap, chunk, bytes + rest);
    mark_free(advance(chunk, bytes), rest);
    list(&tlsf->bins, advance(chunk, bytes), rest);
    return hand_out(&tlsf->heap, chunk, bytes);
}

void *os_memory_tlsf_cut_from_end(tlsf_t *tlsf, size_t bytes)
{
    bool is_spare;
    chunk_t *chunk = choose_inexact(&tlsf->bins, bytes, &is_spare);
    if (unlikely(!chunk))
        return NULL;
    size_t rest = free_bytes_of(chunk) - bytes;
    if (unlikely(rest && rest < LEAST_CHUNK)) {
        if (!is_spare)
            list(&tlsf->bins, chunk, bytes + rest);
        return NULL;
    }
    tell_left_used(advance(chunk, bytes + rest));
    if (!rest) {
        if (is_spare)
            tlsf->bins.spare = NO_SPARE;
        mark_used(tlsf->heap.key, chunk, bytes);
        return block_of(chunk);
    }
    mark_free(chunk, rest);
    if (!is_spare)
        list(&tlsf->bins, chunk, rest);
    chunk = advance(chunk, rest);
    mark_used(tlsf->heap.key, chunk, bytes);
    tell_left_free(chunk);
    return block_of(chunk);
}

ASIDE void *allocate_aligned(tlsf_t *tlsf, size_t request, size_t alignment)
{
    if (!is_alignment(alignment))
        return NULL;
    if (alignment <= GRANULE)
        return os_memory_tlsf_allocate(&tlsf->heap.memory, request, 0);
    if (alignment > MOST_BYTES || request > MOST_BYTES - alignment)
        return NULL;
    return search(tlsf, chunk_bytes_for(in_whole_lines(request, alignment)), alignment);
}

void *os_memory_tlsf_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    tlsf_t *tlsf = (tlsf_t *)memory;
    if (unlikely(!is_default_alignment(alignment)))
        return allocate_aligned(tlsf, bytes, alignment);
    if (unlikely(bytes - LEAST_EXACT_REQUEST > MOST_EXACT_REQUEST - LEAST_EXACT_REQUEST)) {
        if (bytes > MOST_EXACT_REQUEST)
            return allocate_inexact(tlsf, bytes);
        bytes = LEAST_EXACT_REQUEST;
    }
    return allocate_exact(tlsf, (bytes - LEAST_EXACT_REQUEST) / GRANULE);
}

BRIEF void release(tlsf_t *tlsf, chunk_t *chunk, size_t bytes)
{
    bool left_free = has_free_left(chunk);
    chunk_t *right = advance(chunk, bytes);
    count_chunk(&tlsf->heap, -1, bytes);
    if (is_free(right)) {
        bytes += free_bytes_of(right);
        if (right == tlsf->bins.spare) {
            if (left_free) {
                mark_absorbed(chunk, bytes);
                chunk = free_left_of(chunk);
                bytes += free_bytes_of(chunk);
                unlist(&tlsf->bins, chunk);
            }
            tlsf->bins.spare = chunk;
            mark_free(chunk, bytes);
            return;
        }
        unlist(&tlsf->bins, right);
    } else {
        tell_left_free(right);
    }
    if (left_free) {
        mark_absorbed(chunk, bytes);
        chunk = free_left_of(chunk);
        bytes += free_bytes_of(chunk);
        mark_free(chunk, bytes);
        if (chunk == tlsf->bins.spare)
            return;
        unlist(&tlsf->bins, chunk);
    } else {
        mark_free(chunk, bytes);
    }
    list_here(&tlsf->bins, chunk, bytes);
}

void os_memory_tlsf_deallocate(os_memory_t *memory, void *block)
{
    tlsf_t *tlsf = (tlsf_t *)memory;
    size_t bytes;
    if (is_live_in(&tlsf->heap, &tlsf->heap.region, block, &bytes) ||
        is_live_from(&tlsf->heap, tlsf->heap.region.next, block, &bytes))
        release(tlsf, chunk_of(block), bytes);
    else
        os_memory_heap_verify(&tlsf->heap, block);
}

size_t os_memory_tlsf_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes;
    return os_memory_heap_resize((heap_t *)memory, block, new_bytes, take);
}

UNWATCHED size_t os_memory_tlsf_grow_back(os_memory_t *memory, void *block, size_t alignment,
                                          size_t new_bytes)
{
    bins_t *bins = &((tlsf_t *)memory)->bins;
    chunk_t *left = has_free_left(chunk_of(block)) ? free_left_of(chunk_of(block)) : NO_SPARE;
    if (left != bins->spare && free_bytes_of(left) > new_bytes)
        bring_forward(bins, left);
    return os_memory_heap_grow_back((heap_t *)memory, block, alignment, new_bytes, take);
}

size_t os_memory_tlsf_largest_free(os_memory_t *memory)
{
    const tlsf_t *tlsf = (tlsf_t *)memory;
    size_t bytes = os_memory_bins_largest(&tlsf->bins);
    return bytes ? bytes - TAG_BYTES : 0;
}

bool os_memory_tlsf_check(os_memory_t *memory, size_t free_chunks)
{
    const tlsf_t *tlsf = (tlsf_t *)memory;
    return os_memory_bins_count(&tlsf->bins, &tlsf->heap, os_memory_heap_is_free) == free_chunks;
}

bool os_memory_tlsf_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    const tlsf_t *tlsf = (tlsf_t *)memory;
    return chunk->allocated || os_memory_bins_hold(&tlsf->bins, &tlsf->heap, chunk_of(chunk->block),
                                                   os_memory_heap_is_free);
}

void os_memory_tlsf_reset(os_memory_t *memory)
{
    tlsf_t *tlsf = (tlsf_t *)memory;
    os_memory_bins_clear(&tlsf->bins);
    os_memory_heap_refill(&tlsf->heap);
}

bool os_memory_tlsf_add_region_with(tlsf_t *tlsf, void *arena, size_t bytes, size_t extra_bytes)
{
    size_t table_bytes = os_memory_bins_need(&tlsf->bins, bytes);
    region_t *region = os_memory_heap_claim(&tlsf->heap, arena, bytes, table_bytes + extra_bytes);
    if (!region)
        return false;
    if (table_bytes)
        os_memory_bins_move(&tlsf->bins, advance(region + 1, extra_bytes), bytes);
    os_memory_heap_join(&tlsf->heap, region);
    return true;
}

static bool add_region(os_memory_t *memory, void *arena, size_t bytes)
{
    return os_memory_tlsf_add_region_with((tlsf_t *)memory, arena, bytes, 0);
}

static bool move_end(os_memory_t *memory, void *end, void *new_end)
{
    tlsf_t *tlsf = (tlsf_t *)memory;
    return os_memory_heap_move_end(&tlsf->heap, end, new_end, most_bytes_in(&tlsf->bins), take);
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = os_memory_tlsf_allocate,
    .deallocate_unsized = os_memory_tlsf_deallocate,
    .resize = os_memory_tlsf_resize,
    .grow_back = os_memory_tlsf_grow_back,
    .usable_size = os_memory_heap_usable_size,
    .owns = os_memory_heap_owns,
    .kind = "tlsf",
    .traits = CHECKS_POINTERS | FITS_BLOCKS | TOUCHES_WORDS,
};

const os_memory_vtable_t os_memory_tlsf_rare_slots = {
    .deallocate_unsized = os_memory_tlsf_deallocate,
    .largest_free = os_memory_tlsf_largest_free,
    .walk = os_memory_heap_walk,
    .check = os_memory_tlsf_check,
    .reset = os_memory_tlsf_reset,
    .add_region = add_region,
    .find_extent = os_memory_heap_find_extent,
    .drop_front = os_memory_heap_drop_front,
    .move_end = move_end,
    .check_chunk = os_memory_tlsf_check_chunk,
};

tlsf_t *os_memory_tlsf_create_with(void *arena, size_t bytes, size_t extra_bytes, size_t most_bytes,
                                   const os_memory_vtable_t *its_vtable)
{
    size_t head_bytes = sizeof(tlsf_t) + extra_bytes;
    most_bytes -= head_bytes;
    tlsf_t *tlsf = (tlsf_t *)os_memory_heap_create(
        arena, bytes, head_bytes + table_bytes_for(most_bytes), its_vtable);
    if (tlsf) {
        os_memory_bins_start(&tlsf->bins, advance(tlsf, head_bytes), most_bytes);
        os_memory_heap_refill(&tlsf->heap);
    }
    return tlsf;
}

os_memory_t *os_memory_tlsf_create(void *arena, size_t bytes)
{
    return watch((os_memory_t *)os_memory_tlsf_create_with(arena, bytes, 0, bytes, &vtable));
}

os_memory_t *os_memory_tlsf_create_growing(void *arena, size_t bytes, size_t most_bytes)
{
    most_bytes = smaller(larger(bytes, most_bytes), MOST_BYTES);
    return watch((os_memory_t *)os_memory_tlsf_create_with(arena, bytes, 0, most_bytes, &vtable));
}

static void lengthen(heap_t *heap, size_t bytes)
{
    follow_arena(&((tlsf_t *)heap)->bins, heap, bytes);
    os_memory_heap_lengthen(heap, bytes);
}

const growth_t os_memory_tlsf_growth = TAGGED_GROWTH(os_memory_tlsf_create_growing, lengthen);
