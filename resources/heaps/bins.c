/* The parts of bins.h that are off the hot paths. */
#include "bins.h"

const size_t os_memory_no_spare = 0;

static uintptr_t seal_of_bins(const bins_t *bins)
{
    return ~(bins->middle + (uintptr_t)bins->lower + (uintptr_t)bins->upper + bins->last);
}

static size_t table_bytes_of(const bins_t *bins)
{
    return distance(bins->lower, bins->upper) + half_bytes_for(bins->last);
}

void os_memory_bins_start(bins_t *bins, void *table, size_t bytes)
{
    bins->spare = NO_SPARE;
    bins->last = last_bin_for(bytes);
    bins->lower = advance(table, sizeof(size_t));
    bins->upper = advance(bins->lower, table_bytes_for(bytes) - half_bytes_for(bins->last));
    os_memory_bins_set_middle(bins, bytes >= LEAST_HALVED_BYTES ? (uintptr_t)table + bytes / 2
                                                                : UINTPTR_MAX);
}

void os_memory_bins_set_middle(bins_t *bins, uintptr_t middle)
{
    bins->middle = middle;
    bins->seal = seal_of_bins(bins);
}

void os_memory_bins_clear(bins_t *bins)
{
    bins->spare = NO_SPARE;
    clear_words(filled_of(bins->lower), table_bytes_of(bins));
}

size_t os_memory_bins_need(const bins_t *bins, size_t region_bytes)
{
    return table_bytes_for(region_bytes) > table_bytes_of(bins) ? table_bytes_for(region_bytes) : 0;
}

UNWATCHED void os_memory_bins_move(bins_t *bins, void *table, size_t region_bytes)
{
    const bins_t old = *bins;
    os_memory_bins_start(bins, table, region_bytes);
    bins->spare = old.spare;
    FOR_EACH_HALF (from, &old) {
        half_t *to = from == old.lower ? bins->lower : bins->upper;
        *filled_of(to) = *filled_of(from) & ~bit(old.last);
        for (size_t bin = 0; bin < old.last; bin++)
            link_over(&to[bin], from[bin]);
        /* The last bin's few chunks may now belong in later ones. */
        for (chunk_t *chunk = from[old.last], *next; chunk; chunk = next) {
            next = chunk->next;
            push(to, bin_of(bins, free_bytes_of(chunk)), chunk);
        }
    }
}

UNWATCHED size_t os_memory_bins_largest(const bins_t *bins)
{
    size_t largest = free_bytes_of(bins->spare);
    FOR_EACH_HALF (half, bins) {
        size_t bin = highest_bit(*filled_of(half) | 1);
        size_t looks = bin == bins->last ? SIZE_MAX : MOST_LOOKS;
        for (const chunk_t *chunk = half[bin]; chunk && looks--; chunk = chunk->next)
            largest = larger(largest, free_bytes_of(chunk));
    }
    return largest;
}

bool os_memory_bins_hold(const bins_t *bins, const heap_t *heap, const chunk_t *chunk,
                         heap_is_free_t *is_free_chunk)
{
    /* Among the heads lies the upper half's word of bits, which no intact chunk links to. */
    return chunk == bins->spare ||
           (bins->seal == seal_of_bins(bins) &&
            os_memory_heap_is_linked(heap, chunk, bins->lower,
                                     table_bytes_of(bins) / sizeof(link_t) - 1, is_free_chunk));
}

UNWATCHED size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap,
                                      heap_is_free_t *is_free_chunk)
{
    size_t chunks = bins->spare != NO_SPARE;
    if (bins->seal != seal_of_bins(bins) || (chunks && !is_free_chunk(heap, bins->spare)))
        return SIZE_MAX;
    FOR_EACH_HALF (half, bins) {
        size_t filled = 0;
        for (size_t bin = 0; bin <= bins->last; bin++) {
            if (os_memory_heap_count_list(heap, &half[bin], is_free_chunk) == SIZE_MAX)
                return SIZE_MAX;
            for (const chunk_t *chunk = half[bin]; chunk; chunk = chunk->next, chunks++) {
                if (chunk == bins->spare || bin_of(bins, free_bytes_of(chunk)) != bin)
                    return SIZE_MAX;
                filled |= bit(bin);
            }
        }
        if (filled != *filled_of(half))
            return SIZE_MAX;
    }
    return chunks;
}
