/*
 * Free chunks by size, so that one that fits is found without a search.
 *
 * Each small size has a bin of its own, and so has each power of two above them. The last bin has
 * all the rest: from about a quarter of the heap up, or from where a word has no bit for a further
 * bin. With 8-byte granules:
 *
 *     bin     0   1   2  ...  13 |  14   15   16  ...
 *     from   16  24  32  ... 120 | 128  256  512  ...
 *
 * One word says which bins hold a chunk. All but the smallest heaps have the bins twice: for their
 * lower half, and for their upper half. The lower are tried first, so blocks that live long drift
 * down, and leave the upper half in large pieces.
 *
 * A heap may keep a spare: what the last small split left over. It is in no bin, so that a run of
 * requests is cut from it, and given back to it, without touching a list.
 */
#ifndef OS_MEMORY_BINS_H
#define OS_MEMORY_BINS_H

#include "heap.h"

#define EXACT_BITS 4
#define LEAST_INEXACT (GRANULE << EXACT_BITS)
#define EXACT_BINS ((LEAST_INEXACT - LEAST_CHUNK) / GRANULE)
#define LEAST_HALVED_BYTES (512 * GRANULE)
#define LAST_BIN_PART 4
#define MOST_LOOKS 16 /* at the chunks of each half, before a request fails */

extern const size_t os_memory_no_spare; /* the tag of a free chunk of no size */
#define NO_SPARE ((chunk_t *)&os_memory_no_spare)

/* The bins of a half are an array of their first chunks. The word before it is filled_of(). */
typedef link_t half_t;

typedef struct {
    chunk_t *spare;        /* or NO_SPARE */
    uintptr_t middle;      /* where the upper half of the heap starts */
    half_t *lower, *upper; /* one after the other; in a small heap, the same */
    size_t last;           /* the number of each half's last bin */
    uintptr_t seal;        /* a checksum of the four above */
} bins_t;

#define FOR_EACH_HALF(half, bins)                                                                  \
    for (half_t * (half) = (bins)->lower; (half) <= (bins)->upper;                                 \
         (half) = advance(half, half_bytes_for((bins)->last)))

/* A bit for each bin that holds a chunk. */
BRIEF size_t *filled_of(half_t *half)
{
    return (size_t *)half - 1;
}

static inline size_t half_bytes_for(size_t last)
{
    return sizeof(size_t) + (last + 1) * sizeof(link_t);
}

static inline size_t exact_bin_of(size_t bytes)
{
    return (bytes - LEAST_CHUNK) / GRANULE;
}

static inline size_t bytes_of_exact_bin(size_t bin)
{
    return bin * GRANULE + LEAST_CHUNK;
}

/* As if there were no last bin. */
BRIEF size_t inexact_bin_of(size_t bytes)
{
    return EXACT_BINS + highest_bit(bytes / LEAST_INEXACT);
}

BRIEF size_t bin_of(const bins_t *bins, size_t bytes)
{
    return bytes < LEAST_INEXACT ? exact_bin_of(bytes) : smaller(inexact_bin_of(bytes), bins->last);
}

BRIEF void push(half_t *half, size_t bin, chunk_t *chunk)
{
    chunk_t *next = half[bin];
    if (!next)
        *filled_of(half) ^= bit(bin);
    link_in(chunk, &half[bin], next);
}

/* Takes chunk, the first of its bin, out. */
BRIEF void pop(half_t *half, size_t bin, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_over(&half[bin], next);
    if (!next)
        *filled_of(half) ^= bit(bin);
}

BRIEF void list_here(bins_t *bins, chunk_t *chunk, size_t bytes)
{
    push((uintptr_t)chunk < bins->middle ? bins->lower : bins->upper, bin_of(bins, bytes), chunk);
}

/* The same, but a call where code is to be small. */
HOT void list(bins_t *bins, chunk_t *chunk, size_t bytes)
{
    list_here(bins, chunk, bytes);
}

HOT void unlist(bins_t *bins, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_t *link = chunk->link;
    link_over(link, next);
    if (!next) {
        half_t *half = (uintptr_t)link < (uintptr_t)bins->upper ? bins->lower : bins->upper;
        size_t bin = distance(half, link) / sizeof(link_t);
        if (bin <= bins->last) /* or else the link is another chunk's */
            *filled_of(half) ^= bit(bin);
    }
}

/* Makes a listed chunk the first of its bin, where the next request is sure to see it. */
HOT void bring_forward(bins_t *bins, chunk_t *chunk)
{
    unlist(bins, chunk);
    list(bins, chunk, free_bytes_of(chunk));
}

/* A bit for each bin whose first chunk holds bytes, from bit 0 for the bin that they belong in. */
BRIEF size_t fitting_bins(half_t *half, size_t bin, size_t bytes)
{
    size_t filled = *filled_of(half) >> bin;
    return filled - (bytes >= LEAST_INEXACT && filled & 1 && free_bytes_of(half[bin]) < bytes);
}

/* The chunk for bytes, which belong in *bin; or NULL. It is the first in *bin of *half. */
BRIEF chunk_t *find_first(const bins_t *bins, size_t bytes, half_t **half, size_t *bin)
{
    size_t fitting = fitting_bins(*half = bins->lower, *bin, bytes);
    if (!fitting && !(fitting = fitting_bins(*half = bins->upper, *bin, bytes)))
        return NULL;
    *bin += lowest_bit(fitting);
    chunk_t *chunk = (*half)[*bin];
    ASSUME(chunk);
    return chunk;
}

/* Whether a request whose exact bin is empty may take the spare, with no look at other bins. */
BRIEF bool suits_spare(const bins_t *bins, size_t bin)
{
    /* A large spare is not nibbled at while a small chunk, or the lower half, may do. */
    size_t bytes = free_bytes_of(bins->spare);
    return bytes >= bytes_of_exact_bin(bin) &&
           (bytes < LEAST_INEXACT ||
            ((uintptr_t)bins->spare < bins->middle &&
             !((whole_word(*filled_of(bins->lower)) & (bit(EXACT_BINS + 1) - 1)) >> bin)));
}

/* The chunk for bytes, which belong in bin, taken out of its own; or the spare; or NULL. */
BRIEF chunk_t *choose(bins_t *bins, size_t bin, size_t bytes, bool *is_spare)
{
    half_t *half;
    chunk_t *chunk = find_first(bins, bytes, &half, &bin);
    size_t spare_bytes = free_bytes_of(bins->spare);
    if ((*is_spare = spare_bytes >= bytes && (!chunk || spare_bytes < free_bytes_of(chunk))))
        return bins->spare;
    if (chunk)
        pop(half, bin, chunk);
    return chunk;
}

BRIEF chunk_t *choose_inexact(bins_t *bins, size_t bytes, bool *is_spare)
{
    ASSUME(bytes >= LEAST_INEXACT);
    return choose(bins, bin_of(bins, bytes), bytes, is_spare);
}

/* Whether a free chunk has room for bytes at an alignment. */
typedef bool chunk_holds_t(const chunk_t *chunk, size_t bytes, size_t alignment);

/*
 * A chunk for a request that has a larger alignment, or for which choose() found none; or NULL.
 * In each half it looks at the first MOST_LOOKS that may do, and at one of a bin that is sure to.
 * The last bin, whose chunks are large and so few, is searched whole.
 * The spare comes last.
 */
BRIEF chunk_t *search_bins(const bins_t *bins, size_t bytes, size_t alignment, chunk_holds_t *holds)
{
    size_t sure = smaller(bin_of(bins, bytes + alignment + LEAST_CHUNK) + 1, bins->last);
    FOR_EACH_HALF (half, bins) {
        size_t looks = 0;
        for (size_t bin = bin_of(bins, bytes); bin < WORD_BITS && *filled_of(half) >> bin; bin++)
            for (chunk_t *chunk = half[bin]; chunk && (looks++ < MOST_LOOKS || bin >= sure);
                 chunk = chunk->next)
                if (holds(chunk, bytes, alignment))
                    return chunk;
    }
    return holds(bins->spare, bytes, alignment) ? bins->spare : NULL;
}

/* Makes bytes at chunk the spare, and lists the old one. */
BRIEF void replace_spare(bins_t *bins, chunk_t *chunk, size_t bytes)
{
    chunk_t *old = bins->spare;
    bins->spare = chunk;
    mark_free(chunk, bytes);
    if (free_bytes_of(old))
        list(bins, old, free_bytes_of(old));
}

/* Takes any free chunk out of the bins, the spare too. */
HOT void take_out(bins_t *bins, chunk_t *chunk)
{
    if (chunk == bins->spare)
        bins->spare = NO_SPARE;
    else
        unlist(bins, chunk);
}

/* For a heap of so many bytes. The exact bins are always there. */
static inline size_t last_bin_for(size_t bytes)
{
    return smaller(inexact_bin_of(bytes / LAST_BIN_PART | LEAST_INEXACT), WORD_BITS - 1);
}

static inline size_t table_bytes_for(size_t bytes)
{
    return half_bytes_for(last_bin_for(bytes)) << (bytes >= LEAST_HALVED_BYTES);
}

/* The largest heap that the bins were made for. */
static inline size_t most_bytes_in(const bins_t *bins)
{
    return bins->last == WORD_BITS - 1
               ? MOST_BYTES
               : (2 * LAST_BIN_PART * LEAST_INEXACT << (bins->last - EXACT_BINS)) - GRANULE;
}

/* Sets up empty bins in a table of zeros, for a heap of so many bytes that starts there. */
void os_memory_bins_start(bins_t *bins, void *table, size_t bytes);

/* Says from where on chunks are listed as the upper half's. Those that are listed stay put. */
void os_memory_bins_set_middle(bins_t *bins, uintptr_t middle);

/* Has the middle follow an arena that is about to be longer by bytes. */
static inline void follow_arena(bins_t *bins, const heap_t *heap, size_t bytes)
{
    os_memory_bins_set_middle(bins, (uintptr_t)heap->region.first +
                                        (bytes_of_region(&heap->region) + bytes) / 2);
}

/* Empties all bins. */
void os_memory_bins_clear(bins_t *bins);

/* The bytes of the table that a further region needs: 0, unless it is larger than any before it. */
size_t os_memory_bins_need(const bins_t *bins, size_t region_bytes);

/* Moves the bins to that table, which is all zeros. */
void os_memory_bins_move(bins_t *bins, void *table, size_t region_bytes);

/* The size of the largest chunk that a search would find; 0 if there is none. */
size_t os_memory_bins_largest(const bins_t *bins);

/* Whether a free chunk is the spare, or agrees with its neighbours in a bin. */
bool os_memory_bins_hold(const bins_t *bins, const heap_t *heap, const chunk_t *chunk,
                         heap_is_free_t *is_free_chunk);

/* The number of chunks in the bins, with the spare; or SIZE_MAX if they are damaged. */
size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap, heap_is_free_t *is_free_chunk);

#endif
