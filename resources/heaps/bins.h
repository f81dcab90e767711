/*
 * Free chunks by size, so that one that fits is found without a search.
 *
 * Each small size has a bin of its own. Above them each power of two is cut into STEPS bins. The
 * last bin has all the rest, from about a quarter of the heap up. With 8-byte granules:
 *
 *     bin     0   1   2  ...  13 |  14   15 |  16   17 |  18  ...
 *     from   16  24  32  ... 120 | 128  192 | 256  384 | 512  ...
 *
 * All but the smallest heaps have those bins twice: for their lower half, and then for their upper
 * half. The lower are tried first, so blocks that live long drift down, and leave the upper half in
 * large pieces. A bitmap, which lies before the bins, says which of them hold a chunk.
 *
 * A heap may keep a spare: what the last small split left over. It is in no bin, so that a run of
 * requests is cut from it, and given back to it, without touching a list.
 */
#ifndef OS_MEMORY_BINS_H
#define OS_MEMORY_BINS_H

#include "heap.h"

#define STEP_BITS 1
#define STEPS (1U << STEP_BITS)
#define EXACT_BITS 4
#define LEAST_INEXACT (GRANULE << EXACT_BITS)
#define EXACT_BINS ((LEAST_INEXACT - LEAST_CHUNK) / GRANULE)
#define LEAST_HALVED_BYTES (512 * GRANULE)
#define LAST_BIN_PART 4
#define MOST_LOOKS 8 /* at the chunks of each half, before a request fails */

extern const size_t os_memory_no_spare; /* the tag of a free chunk of no size */
#define NO_SPARE ((chunk_t *)&os_memory_no_spare)

typedef struct {
    chunk_t *spare;   /* or NO_SPARE */
    link_t *heads;    /* count of them, and one more that is always NULL but marked in the bitmap */
    size_t count;     /* of both halves */
    size_t last;      /* of the lower half */
    uintptr_t middle; /* where the upper half starts */
    uintptr_t seal;   /* a checksum of the four above */
} bins_t;

_Static_assert(EXACT_BINS + STEPS < WORD_BITS, "the small bins share one word of the bitmap");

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
    size_t steps = bytes / (LEAST_INEXACT / STEPS);
    size_t octave = highest_bit(steps) - STEP_BITS;
    return EXACT_BINS - STEPS + octave * STEPS + (steps >> octave);
}

/* In the lower half. */
BRIEF size_t bin_of(const bins_t *bins, size_t bytes)
{
    return bytes < LEAST_INEXACT ? exact_bin_of(bytes) : smaller(inexact_bin_of(bytes), bins->last);
}

BRIEF size_t in_upper_half(const bins_t *bins, size_t bin)
{
    return bin + bins->last + 1;
}

/* The index of an element in an array that grows downwards from a pointer. */
BRIEF ptrdiff_t counted_down(size_t number)
{
    ptrdiff_t index = ~(ptrdiff_t)number;
    if (!__builtin_constant_p(index))
        SETTLE(index);
    return index;
}

BRIEF size_t *map_word_of(link_t *heads, size_t bin)
{
    return (size_t *)heads + counted_down(bin / WORD_BITS);
}

BRIEF void flip_bin(link_t *heads, size_t bin)
{
    *map_word_of(heads, bin) ^= bit(bin % WORD_BITS);
}

/* Says that a bin is exact, which spares the compiler the choice of a word in the bitmap. */
BRIEF size_t known_exact(size_t bin)
{
    ASSUME(bin < EXACT_BINS);
    return bin;
}

BRIEF void push(link_t *heads, size_t bin, chunk_t *chunk)
{
    chunk_t *next = heads[bin];
    if (!next)
        flip_bin(heads, bin);
    link_in(chunk, &heads[bin], next);
}

/* Takes chunk, the first of its bin, out. */
BRIEF void pop(link_t *heads, size_t bin, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_over(&heads[bin], next);
    if (!next)
        flip_bin(heads, bin);
}

HOT void list(bins_t *bins, chunk_t *chunk, size_t bytes)
{
    size_t bin = bin_of(bins, bytes);
    push(bins->heads, (uintptr_t)chunk < bins->middle ? bin : in_upper_half(bins, bin), chunk);
}

HOT void unlist(bins_t *bins, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_t *link = chunk->link;
    link_over(link, next);
    if (!next) {
        size_t bin = distance(bins->heads, link) / sizeof(link_t);
        if (bin < bins->count)
            flip_bin(bins->heads, bin);
    }
}

/* Makes a listed chunk the first of its bin, where the next request is sure to see it. */
HOT void bring_forward(bins_t *bins, chunk_t *chunk)
{
    unlist(bins, chunk);
    list(bins, chunk, free_bytes_of(chunk));
}

/* Whether the lower half has a chunk in an exact bin from this one on, or in the octave above. */
BRIEF bool has_small_from(link_t *heads, size_t bin)
{
    size_t word = *map_word_of(heads, 0);
    SETTLE(word); /* or GCC too loads only a part */
    return (word & (bit(EXACT_BINS + STEPS) - 1)) >> bin;
}

/* The lowest bin from this one on that holds a chunk, or count. */
BRIEF size_t filled_bin_from(link_t *heads, size_t bin)
{
    const size_t *at = map_word_of(heads, bin);
    size_t word = *at >> bin % WORD_BITS;
    while (!word) {
        bin = round_down(bin, WORD_BITS) + WORD_BITS;
        word = *--at;
    }
    return bin + lowest_bit(word);
}

/* The same, but for an inexact size's own bin, if the first chunk there is too small. */
BRIEF size_t fitting_bin_from(link_t *heads, size_t bin, size_t bytes)
{
    if (bytes < LEAST_INEXACT)
        return filled_bin_from(heads, bin);
    return heads[bin] && free_bytes_of(heads[bin]) >= bytes ? bin : filled_bin_from(heads, bin + 1);
}

/* The bin whose first chunk is to serve bytes, which belong in bin; or count. */
BRIEF size_t choose_bin(const bins_t *bins, size_t bin, size_t bytes)
{
    size_t found = fitting_bin_from(bins->heads, bin, bytes);
    if (found <= bins->last)
        return found;
    bin = in_upper_half(bins, bin);
    return found > bin || found == bins->count ? found : fitting_bin_from(bins->heads, bin, bytes);
}

/* Whether a request whose exact bin is empty may take the spare, with no look at other bins. */
BRIEF bool suits_spare(const bins_t *bins, size_t bin)
{
    /* A large spare is not nibbled at while a small chunk, or the lower half, may do. */
    size_t bytes = free_bytes_of(bins->spare);
    return bytes >= bytes_of_exact_bin(bin) &&
           (bytes < LEAST_INEXACT ||
            ((uintptr_t)bins->spare < bins->middle && !has_small_from(bins->heads, bin)));
}

/* The chunk for bytes, which belong in bin, taken out of its own; or the spare; or NULL. */
BRIEF chunk_t *choose(bins_t *bins, size_t bin, size_t bytes, bool *is_spare)
{
    link_t *heads = bins->heads;
    chunk_t *chunk = heads[bin = choose_bin(bins, bin, bytes)];
    size_t spare_bytes = free_bytes_of(bins->spare);
    if ((*is_spare = spare_bytes >= bytes && (!chunk || spare_bytes < free_bytes_of(chunk))))
        return bins->spare;
    if (chunk)
        pop(heads, bin, chunk);
    return chunk;
}

BRIEF chunk_t *choose_inexact(bins_t *bins, size_t bytes, bool *is_spare)
{
    ASSUME(bytes >= LEAST_INEXACT);
    return choose(bins, bin_of(bins, bytes), bytes, is_spare);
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

/* The bins of a half, for a heap of so many bytes. The exact ones are always there. */
static inline size_t last_bin_for(size_t bytes)
{
    return inexact_bin_of(larger(bytes / LAST_BIN_PART, LEAST_INEXACT));
}

static inline size_t bins_for(size_t bytes)
{
    return (last_bin_for(bytes) + 1) << (bytes >= LEAST_HALVED_BYTES);
}

static inline size_t map_words_for(size_t count)
{
    return count / WORD_BITS + 1;
}

/* Of the bitmap and the bins together. */
static inline size_t table_bytes_for(size_t count)
{
    return (map_words_for(count) + count + 1) * sizeof(link_t);
}

/* The largest heap that the bins were made for. */
static inline size_t most_bytes_in(const bins_t *bins)
{
    size_t inexact = bins->last + 1 - EXACT_BINS;
    return (LAST_BIN_PART * LEAST_INEXACT / STEPS * (STEPS + inexact % STEPS) << inexact / STEPS) -
           GRANULE;
}

static inline uintptr_t seal_of_bins(const bins_t *bins)
{
    return ~((uintptr_t)bins->heads + bins->count + bins->last + bins->middle);
}

static inline bool are_bins_sealed(const bins_t *bins)
{
    return bins->seal == seal_of_bins(bins);
}

/* Sets up empty bins in a table that is all zeros, for a heap of so many bytes that starts there.
 */
void os_memory_bins_start(bins_t *bins, void *table, size_t bytes);

/* Empties all bins. */
void os_memory_bins_clear(bins_t *bins);

/* The bytes of the table that a further region needs: 0, unless it is larger than any before it. */
size_t os_memory_bins_need(const bins_t *bins, size_t region_bytes);

/* Moves the bins to that table, which is all zeros. */
void os_memory_bins_move(bins_t *bins, void *table, size_t region_bytes);

/* Whether a free chunk has room for bytes at an alignment. */
typedef bool chunk_holds_t(const chunk_t *chunk, size_t bytes, size_t alignment);

/*
 * A chunk for a request that has a larger alignment, or for which choose() found none; or NULL.
 * In each half it looks at the first MOST_LOOKS that may do, and at one of a bin that is sure to.
 * The last bin, which has only a few chunks for each region, is searched whole.
 * The spare comes last.
 */
chunk_t *os_memory_bins_search(const bins_t *bins, size_t bytes, size_t alignment,
                               chunk_holds_t *holds);

/* The size of the largest chunk that a search would find; 0 if there is none. */
size_t os_memory_bins_largest(const bins_t *bins);

/* Whether a free chunk is the spare, or agrees with its neighbours in a bin. */
bool os_memory_bins_hold(const bins_t *bins, const heap_t *heap, const chunk_t *chunk,
                         heap_is_free_t *is_free_chunk);

/* The number of chunks in the bins, with the spare; or SIZE_MAX if they are damaged. */
size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap, heap_is_free_t *is_free_chunk);

#endif
