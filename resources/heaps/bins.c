/* The parts of bins.h that are off the hot paths. */
#include "bins.h"

static bool is_marked(const bins_t *bins, size_t bin)
{
    return bins->map[bin / WORD_BITS] & bit(bin % WORD_BITS);
}

void os_memory_bins_clear(bins_t *bins)
{
    clear_words(bins->heads, table_bytes_for(bins->count));
    clear_words(bins->map, sizeof bins->map);
    flip_bin(bins, bins->count);
}

void os_memory_bins_move(bins_t *bins, link_t *heads, size_t count)
{
    for (size_t bin = 0; bin < bins->count; bin++)
        link_over(&heads[bin], bins->heads[bin]);
    flip_bin(bins, bins->count);
    flip_bin(bins, count);
    bins->heads = heads;
    bins->count = count;
    bins->seal = seal_of_bins(bins);
}

size_t os_memory_bins_largest(const bins_t *bins)
{
    for (size_t bin = bins->count; bin--;)
        if (bins->heads[bin])
            return free_bytes_of(bins->heads[bin]);
    return 0;
}

UNWATCHED size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap,
                                      const chunk_t *unlisted)
{
    if (!are_bins_sealed(bins) || bins->heads[bins->count])
        return SIZE_MAX;
    for (size_t bin = bins->count; bin < MAP_WORDS * WORD_BITS; bin++)
        if (is_marked(bins, bin) != (bin == bins->count))
            return SIZE_MAX;

    size_t chunks = 0;
    for (size_t bin = 0; bin < bins->count; bin++) {
        size_t listed = os_memory_heap_count_list(heap, &bins->heads[bin]);
        if (listed == SIZE_MAX || is_marked(bins, bin) != (listed > 0))
            return SIZE_MAX;
        for (const chunk_t *chunk = bins->heads[bin]; chunk; chunk = chunk->next)
            if (chunk == unlisted || bin_of(free_bytes_of(chunk)) != bin)
                return SIZE_MAX;
        chunks += listed;
    }
    return chunks;
}
