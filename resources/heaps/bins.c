/* The parts of bins.h that are off the hot paths. */
#include "bins.h"

const size_t os_memory_no_spare = 0;

static bool is_marked(const bins_t *bins, size_t bin)
{
    return *map_word_of(bins->heads, bin) & bit(bin % WORD_BITS);
}

void os_memory_bins_start(bins_t *bins, void *table, size_t bytes)
{
    bins->spare = NO_SPARE;
    bins->last = last_bin_for(bytes);
    bins->count = bins_for(bytes);
    bins->heads = (link_t *)table + map_words_for(bins->count);
    bins->middle = bytes >= LEAST_HALVED_BYTES ? (uintptr_t)table + bytes / 2 : UINTPTR_MAX;
    bins->seal = seal_of_bins(bins);
    flip_bin(bins->heads, bins->count);
}

void os_memory_bins_clear(bins_t *bins)
{
    bins->spare = NO_SPARE;
    clear_words(map_word_of(bins->heads, bins->count), table_bytes_for(bins->count));
    flip_bin(bins->heads, bins->count);
}

size_t os_memory_bins_need(const bins_t *bins, size_t region_bytes)
{
    return bins_for(region_bytes) > bins->count ? table_bytes_for(bins_for(region_bytes)) : 0;
}

UNWATCHED void os_memory_bins_move(bins_t *bins, void *table, size_t region_bytes)
{
    link_t *heads = bins->heads;
    size_t count = bins->count;
    size_t last = bins->last;
    chunk_t *spare = bins->spare;
    os_memory_bins_start(bins, table, region_bytes);
    bins->spare = spare;
    for (size_t from = 0; from < count; from++) {
        size_t to = from > last ? in_upper_half(bins, from - last - 1) : from;
        if (from == last || from == count - 1) { /* Its few chunks may now belong in later bins. */
            for (chunk_t *chunk = heads[from], *next; chunk; chunk = next) {
                next = chunk->next;
                size_t bin = bin_of(bins, free_bytes_of(chunk));
                push(bins->heads, from > last ? in_upper_half(bins, bin) : bin, chunk);
            }
        } else if (heads[from]) {
            link_over(&bins->heads[to], heads[from]);
            flip_bin(bins->heads, to);
        }
    }
}

UNWATCHED chunk_t *os_memory_bins_search(const bins_t *bins, size_t bytes, size_t alignment,
                                         chunk_holds_t *holds)
{
    size_t own = bin_of(bins, bytes);
    size_t sure = smaller(bin_of(bins, bytes + alignment + LEAST_CHUNK) + 1, bins->last);
    for (size_t half = 0; half < bins->count; half = in_upper_half(bins, half)) {
        size_t bin = half + own;
        chunk_t *chunk = NULL;
        for (size_t looks = 0;; looks++, chunk = chunk->next) {
            if (looks == MOST_LOOKS && bin <= half + sure) {
                bin = half + sure;
                chunk = NULL;
            }
            if (!chunk) {
                bin = filled_bin_from(bins->heads, bin);
                if (bin > half + bins->last)
                    break;
                chunk = bins->heads[bin++];
            }
            if (holds(chunk, bytes, alignment))
                return chunk;
        }
    }
    return holds(bins->spare, bytes, alignment) ? bins->spare : NULL;
}

UNWATCHED size_t os_memory_bins_largest(const bins_t *bins)
{
    size_t largest = free_bytes_of(bins->spare);
    for (size_t half = 0; half < bins->count; half = in_upper_half(bins, half)) {
        size_t bin = half + bins->last;
        while (bin > half && !bins->heads[bin])
            bin--;
        const chunk_t *chunk = bins->heads[bin];
        size_t looks = bin == half + bins->last ? SIZE_MAX : MOST_LOOKS;
        for (; chunk && looks--; chunk = chunk->next)
            largest = larger(largest, free_bytes_of(chunk));
    }
    return largest;
}

bool os_memory_bins_hold(const bins_t *bins, const heap_t *heap, const chunk_t *chunk,
                         heap_is_free_t *is_free_chunk)
{
    return chunk == bins->spare ||
           (are_bins_sealed(bins) &&
            os_memory_heap_is_linked(heap, chunk, bins->heads, bins->count, is_free_chunk));
}

UNWATCHED size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap,
                                      heap_is_free_t *is_free_chunk)
{
    if (!are_bins_sealed(bins) || bins->heads[bins->count] ||
        *map_word_of(bins->heads, bins->count) >> bins->count % WORD_BITS != 1)
        return SIZE_MAX;
    size_t chunks = bins->spare != NO_SPARE;
    if (chunks && !is_free_chunk(heap, bins->spare))
        return SIZE_MAX;
    for (size_t bin = 0; bin < bins->count; bin++) {
        size_t listed = os_memory_heap_count_list(heap, &bins->heads[bin], is_free_chunk);
        if (listed == SIZE_MAX || is_marked(bins, bin) != (listed > 0))
            return SIZE_MAX;
        for (const chunk_t *chunk = bins->heads[bin]; chunk; chunk = chunk->next) {
            size_t own = bin_of(bins, free_bytes_of(chunk));
            if (chunk == bins->spare || (bin != own && bin != in_upper_half(bins, own)))
                return SIZE_MAX;
        }
        chunks += listed;
    }
    return chunks;
}
