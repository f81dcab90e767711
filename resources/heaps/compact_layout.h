/*
 * The layout of a compact heap.
 *
 *     | control data | bins | ... | cell 1 | cell 0 | chunk | chunk | ...
 *
 * A cell has two bits for each boundary between granules: whether a live block starts there, and
 * whether one ends there. Free chunks are the gaps, so merging or splitting them changes no bit.
 * The region's start passes for the end of a block, and its end for the start of one.
 *
 * A block's length is the distance to the next end. If that is beyond the next cell, the block
 * covers that cell, and its length is kept there.
 *
 * A free chunk is laid out as in chunk.h, so that it goes into the same bins. One of a single
 * granule, a crumb, has room only for the two links: its chunk_t starts a word early.
 */
#ifndef OS_MEMORY_COMPACT_LAYOUT_H
#define OS_MEMORY_COMPACT_LAYOUT_H

#include "bins.h"

typedef struct {
    heap_t heap;
    link_t crumbs;
    bins_t bins;
} compact_t;

typedef struct MAY_ALIAS {
    size_t starts, ends;
} cell_t;

/* A boundary between granules. */
typedef struct {
    char *base; /* of its region's chunks */
    size_t index;
} place_t;

_Static_assert(LEAST_CHUNK == 2 * GRANULE, "every free chunk but a crumb has a bin");

/* A cell that keeps a length has no end, and so could otherwise have only one start. */
#define LENGTH_MARK ((size_t)3)
#define LENGTH_SHIFT 2

static inline size_t bitmap_bytes_for(size_t arena_bytes)
{
    return (arena_bytes / (WORD_BITS * GRANULE + sizeof(cell_t)) + 1) * sizeof(cell_t);
}

/* The index is huge if the address is misaligned, or lies before the region. */
BRIEF place_t place_in(const region_t *region, const void *address)
{
    char *base = block_of(region->first);
    return (place_t){base, in_granules(distance(base, address))};
}

static inline const region_t *region_with(const heap_t *heap, const void *address)
{
    return os_memory_heap_region_of(heap, (void *)((uintptr_t)address - TAG_BYTES));
}

BRIEF place_t moved(place_t place, size_t granules)
{
    return (place_t){place.base, place.index + granules};
}

BRIEF void *address_of(place_t place)
{
    return place.base + place.index * GRANULE;
}

BRIEF cell_t *cell_of(place_t place)
{
    ptrdiff_t below = ~(ptrdiff_t)(place.index / WORD_BITS);
    SETTLE(below);
    return (cell_t *)place.base + below;
}

BRIEF size_t bit_of(place_t place)
{
    return bit(place.index % WORD_BITS);
}

BRIEF bool starts_at(place_t place)
{
    return whole_word(cell_of(place)->starts) >> place.index % WORD_BITS & 1;
}

BRIEF bool ends_at(place_t place)
{
    return whole_word(cell_of(place)->ends) >> place.index % WORD_BITS & 1;
}

BRIEF size_t as_kept_length(size_t granules)
{
    return granules << LENGTH_SHIFT | LENGTH_MARK;
}

BRIEF bool keeps_length(const cell_t *cell)
{
    return !cell->ends && cell->starts & (cell->starts - 1);
}

/* The granules of the live block that starts at a place; 0 if none does. */
BRIEF size_t length_at(place_t place)
{
    const cell_t *cell = cell_of(place);
    size_t shift = place.index % WORD_BITS;
    if (unlikely(!starts_at(place)))
        return 0;
    size_t ends = cell->ends >> shift >> 1;
    if (ends)
        return lowest_bit(ends) + 1;
    if (unlikely(keeps_length(cell)))
        return 0;
    cell--;
    return cell->ends ? WORD_BITS - shift + lowest_bit(cell->ends) : cell->starts >> LENGTH_SHIFT;
}

/* Enters a block in the bitmap, or takes it out. */
BRIEF void flip_block(place_t place, size_t granules)
{
    cell_t *first = cell_of(place);
    cell_t *last = cell_of(moved(place, granules));
    first->starts ^= bit_of(place);
    last->ends ^= bit_of(moved(place, granules));
    if (unlikely(first - 1 > last))
        first[-1].starts ^= as_kept_length(granules);
}

#endif
