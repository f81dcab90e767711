/*
 * Free chunks by size, so that one that fits is found without a search.
 *
 * Each small size has a bin of its own. Above them each power of two is cut into STEPS bins.
 * A bitmap says which bins hold a chunk. With 8-byte granules:
 *
 *     bin     0   1   2  ...  29 |  30   31   32   33 |  34   35  ...
 *     from   16  24  32  ... 248 | 256  320  384  448 | 512  640  ...
 */
#ifndef OS_MEMORY_BINS_H
#define OS_MEMORY_BINS_H

#include "heap.h"

#define STEP_BITS 2
#define STEPS (1U << STEP_BITS)
#define EXACT_BITS 5
#define LEAST_INEXACT (GRANULE << EXACT_BITS)
#define EXACT_BINS ((LEAST_INEXACT - LEAST_CHUNK) / GRANULE)
#define MAP_WORDS STEPS

typedef struct {
    link_t *heads; /* count of them, and one more that is always NULL */
    size_t count;
    size_t map[MAP_WORDS]; /* a bit for each bin that holds a chunk, and for bin count */
    uintptr_t seal;        /* a checksum of heads and count */
} bins_t;

_Static_assert(EXACT_BINS <= WORD_BITS, "the exact bins share one word of the map");

static inline size_t exact_bin_of(size_t bytes)
{
    return (bytes - LEAST_CHUNK) / GRANULE;
}

static inline size_t bytes_of_exact_bin(size_t bin)
{
    return bin * GRANULE + LEAST_CHUNK;
}

BRIEF size_t inexact_bin_of(size_t bytes)
{
    size_t steps = bytes / (LEAST_INEXACT / STEPS);
    size_t octave = highest_bit(steps) - STEP_BITS;
    return EXACT_BINS - STEPS + octave * STEPS + (steps >> octave);
}

BRIEF size_t bin_of(size_t bytes)
{
    return bytes < LEAST_INEXACT ? exact_bin_of(bytes) : inexact_bin_of(bytes);
}

BRIEF void flip_bin(bins_t *bins, size_t bin)
{
    bins->map[bin / WORD_BITS] ^= bit(bin % WORD_BITS);
}

/* Says that a bin is exact, which spares the compiler the choice of a word in the map. */
BRIEF size_t known_exact(size_t bin)
{
    if (bin >= EXACT_BINS)
        __builtin_unreachable();
    return bin;
}

BRIEF void push(bins_t *bins, size_t bin, chunk_t *chunk)
{
    link_t *head = &bins->heads[bin];
    chunk_t *next = *head;
    if (!next)
        flip_bin(bins, bin);
    link_in(chunk, head, next);
}

/* Takes chunk, the first of its bin, out. */
BRIEF void pop(bins_t *bins, size_t bin, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_over(&bins->heads[bin], next);
    if (!next)
        flip_bin(bins, bin);
}

HOT void list(bins_t *bins, chunk_t *chunk, size_t bytes)
{
#ifdef __OPTIMIZE_SIZE__
    push(bins, bin_of(bytes), chunk);
#else
    if (bytes < LEAST_INEXACT)
        push(bins, known_exact(exact_bin_of(bytes)), chunk);
    else
        push(bins, inexact_bin_of(bytes), chunk);
#endif
}

HOT void unlist(bins_t *bins, chunk_t *chunk)
{
    chunk_t *next = chunk->next;
    link_t *link = chunk->link;
    link_over(link, next);
    if (!next) {
        size_t bin = distance(bins->heads, link) / sizeof(link_t);
        if (bin < bins->count)
            flip_bin(bins, bin);
    }
}

BRIEF bool has_exact_from(const bins_t *bins, size_t bin)
{
    return (bins->map[0] & (bit(EXACT_BINS) - 1)) >> bin;
}

/* The lowest bin from this one on that holds a chunk, or count. Reads at most MAP_WORDS words. */
BRIEF size_t filled_bin_from(const bins_t *bins, size_t bin)
{
    size_t word = bins->map[bin / WORD_BITS] >> bin % WORD_BITS;
    while (!word) {
        bin = round_down(bin, WORD_BITS) + WORD_BITS;
        word = bins->map[bin / WORD_BITS];
    }
    return bin + lowest_bit(word);
}

/* The exact bins are always there, so that a small request need not ask. */
static inline size_t bins_for(size_t most_chunk_bytes)
{
    return most_chunk_bytes < LEAST_INEXACT ? EXACT_BINS : bin_of(most_chunk_bytes) + 1;
}

/* The largest chunk that so many bins can hold. */
static inline size_t most_bytes_in(size_t count)
{
    size_t inexact = count - EXACT_BINS;
    return (LEAST_INEXACT / STEPS * (STEPS + inexact % STEPS) << inexact / STEPS) - GRANULE;
}

static inline size_t table_bytes_for(size_t count)
{
    return (count + 1) * sizeof(link_t);
}

static inline uintptr_t seal_of_bins(const bins_t *bins)
{
    return ~((uintptr_t)bins->heads + bins->count);
}

static inline bool are_bins_sealed(const bins_t *bins)
{
    return bins->seal == seal_of_bins(bins);
}

/* Empties all bins. */
void os_memory_bins_clear(bins_t *bins);

/* Moves the bins, which may be none yet, to a larger table that is all zeros. */
void os_memory_bins_move(bins_t *bins, link_t *heads, size_t count);

/* The size of the first chunk of the highest filled bin; 0 if there is none. */
size_t os_memory_bins_largest(const bins_t *bins);

/* The number of chunks in the bins, or SIZE_MAX if they are damaged or hold unlisted. */
size_t os_memory_bins_count(const bins_t *bins, const heap_t *heap, const chunk_t *unlisted);

#endif
