/* Walking and checking a compact heap. Nothing here trusts what it reads. */
#include "compact_check.h"

bool os_memory_compact_is_in_block(place_t place)
{
    size_t mask = SIZE_MAX >> (WORD_BITS - 1 - place.index % WORD_BITS);
    for (const cell_t *cell = cell_of(place); cell != (cell_t *)place.base;
         cell++, mask = SIZE_MAX) {
        size_t starts = keeps_length(cell) ? SIZE_MAX : cell->starts & mask;
        size_t ends = cell->ends & mask & ~starts;
        if (starts || ends)
            return starts > ends;
    }
    return false;
}

static bool is_long(place_t place, size_t granules)
{
    return cell_of(place) - 1 > cell_of(moved(place, granules));
}

/* The granules of the chunk at a place in a region; 0 if there is no sound one. */
static UNWATCHED size_t length_of_chunk(const region_t *region, place_t place)
{
    size_t most = region->granules - place.index;
    if (starts_at(place)) {
        size_t granules = length_at(place);
        return granules <= most && ends_at(moved(place, granules)) &&
                       (!is_long(place, granules) ||
                        cell_of(place)[-1].starts == as_kept_length(granules))
                   ? granules
                   : 0;
    }
    if (!ends_at(place))
        return 0;
    if (starts_at(moved(place, 1)))
        return 1;
    const chunk_t *chunk = address_of(place);
    size_t granules = in_granules(free_bytes_of(chunk));
    if (granules < 2 || granules > most)
        return 0;
    place_t end = moved(place, granules);
    return starts_at(end) && !ends_at(end) && free_left_of(address_of(end)) == chunk ? granules : 0;
}

static bool is_listed_as(const heap_t *heap, const chunk_t *chunk, bool is_crumb)
{
    const void *start = (void *)((uintptr_t)chunk + (is_crumb ? TAG_BYTES : 0));
    const region_t *region = region_with(heap, start);
    if (!region || (uintptr_t)start % GRANULE || starts_at(place_in(region, start)))
        return false;
    size_t granules = length_of_chunk(region, place_in(region, start));
    return granules && (granules == 1) == is_crumb;
}

static bool is_free_crumb(const heap_t *heap, const chunk_t *chunk)
{
    return is_listed_as(heap, chunk, true);
}

static bool is_free_in_bin(const heap_t *heap, const chunk_t *chunk)
{
    return is_listed_as(heap, chunk, false);
}

bool os_memory_compact_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                            void *context)
{
    const heap_t *heap = (heap_t *)memory;
    if (!os_memory_heap_has_sealed_regions(heap))
        return false;
    for (const region_t *region = from ? region_with(heap, from) : &heap->region; region;
         region = region->next) {
        place_t place = place_in(region, from ? from : block_of(region->first));
        for (from = NULL; place.index < region->granules;) {
            size_t granules = length_of_chunk(region, place);
            size_t bytes = granules * GRANULE;
            if (!granules)
                return false;
            if (!visitor(context,
                         &(os_memory_chunk_t){address_of(place), bytes, bytes, starts_at(place)}))
                return true;
            place = moved(place, granules);
        }
    }
    return true;
}

static size_t count_bits(size_t word)
{
    size_t bits = 0;
    for (; word; word &= word - 1)
        bits++;
    return bits;
}

/* Whether a region that has been walked has no bit but those of its blocks and its two ends. */
static bool has_no_stray_bits(const region_t *region)
{
    place_t start = {block_of(region->first), 0};
    place_t end = moved(start, region->granules);
    size_t bits = 0;
    for (const cell_t *cell = cell_of(end); cell <= cell_of(start); cell++)
        bits += count_bits(cell->starts) + count_bits(cell->ends);
    for (place_t place = start; place.index < end.index;) {
        size_t granules = length_of_chunk(region, place);
        if (starts_at(place))
            bits -= 2 + (is_long(place, granules) ? count_bits(as_kept_length(granules)) : 0);
        place = moved(place, granules);
    }
    return bits == 2 && ends_at(start) && starts_at(end);
}

bool os_memory_compact_check(os_memory_t *memory, size_t free_chunks)
{
    const compact_t *compact = (compact_t *)memory;
    for (const region_t *region = &compact->heap.region; region; region = region->next)
        if (!has_no_stray_bits(region))
            return false;
    size_t crumbs = os_memory_heap_count_list(&compact->heap, &compact->crumbs, is_free_crumb);
    return crumbs <= free_chunks && os_memory_bins_count(&compact->bins, &compact->heap,
                                                         is_free_in_bin) == free_chunks - crumbs;
}

bool os_memory_compact_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    const compact_t *compact = (compact_t *)memory;
    if (chunk->allocated)
        return true;
    if (chunk->chunk_bytes == GRANULE)
        return os_memory_heap_is_linked(&compact->heap, chunk_of(chunk->block), &compact->crumbs, 1,
                                        is_free_crumb);
    return os_memory_bins_hold(&compact->bins, &compact->heap, chunk->block, is_free_in_bin);
}
