/* Sizes, alignments and bits. */
#ifndef OS_MEMORY_ARITHMETIC_H
#define OS_MEMORY_ARITHMETIC_H

#include <os/memory.h>

#include "compiler.h"

#define GRANULE OS_MEMORY_ALIGNMENT
#define WORD_BITS (8 * sizeof(size_t))

/* No request or arena is larger, so that adding a header to one cannot wrap. */
#define MOST_BYTES ((size_t)PTRDIFF_MAX)

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The sum, or SIZE_MAX if that is more than any request may be. */
static inline size_t add_sizes(size_t a, size_t b)
{
    return a <= MOST_BYTES && b <= MOST_BYTES - a ? a + b : SIZE_MAX;
}

/* The product, or SIZE_MAX if that wraps. */
static inline size_t multiply_sizes(size_t a, size_t b)
{
    size_t product;
    return OS_MEMORY_MULTIPLY_OVERFLOWS(a, b, &product) ? SIZE_MAX : product;
}

static inline size_t round_down(size_t bytes, size_t alignment)
{
    return bytes & ~(alignment - 1);
}

static inline size_t round_up(size_t bytes, size_t alignment)
{
    return round_down(bytes + alignment - 1, alignment);
}

/* The bytes from an address up to the next multiple of alignment. */
static inline size_t gap_to(uintptr_t address, size_t alignment)
{
    return (0 - address) & (alignment - 1);
}

/* Huge if to lies below from, so that one comparison tests both ends of a range. */
static inline size_t distance(const void *from, const void *to)
{
    return (uintptr_t)to - (uintptr_t)from;
}

static inline void *advance(const void *address, size_t bytes)
{
    return (char *)address + bytes;
}

static inline void *retreat(const void *address, size_t bytes)
{
    return (char *)address - bytes;
}

/* Whether bytes at arena can be memory at all. */
static inline bool is_arena(const void *arena, size_t bytes)
{
    return bytes <= MOST_BYTES && (uintptr_t)arena - 1 < ~bytes; /* not NULL, and no wrap */
}

/* Zero or a power of two. */
static inline bool is_alignment(size_t alignment)
{
    return (alignment & (alignment - 1)) == 0;
}

/* Whether alignment is a power of two that divides all the numbers that were OR-ed into bits. */
static inline bool are_multiples(size_t bits, size_t alignment)
{
    return ((bits | alignment) & (alignment - 1)) == 0;
}

/* The two ways to ask for the default alignment, told from all others in one test. */
static inline bool is_default_alignment(size_t alignment)
{
    return (alignment & ~GRANULE) == 0;
}

/* A block that is aligned as a cache line is owns its last line. A size that is too large stays so.
 */
static inline size_t in_whole_lines(size_t bytes, size_t alignment)
{
    enum { LEAST_LINE_BYTES = 32, MOST_LINE_BYTES = 128 };
    return alignment < LEAST_LINE_BYTES || bytes > MOST_BYTES
               ? bytes
               : round_up(bytes + !bytes, smaller(alignment, MOST_LINE_BYTES));
}

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline size_t bit(size_t index)
{
    return (size_t)1 << index;
}

static inline size_t rotate_right(size_t word, size_t bits)
{
    return word >> (bits % WORD_BITS) | word << ((0 - bits) % WORD_BITS);
}

/* Huge unless bytes is a whole number of granules, so that a range test also tests alignment. */
static inline size_t in_granules(size_t bytes)
{
    return rotate_right(bytes, (size_t)OS_MEMORY_TRAILING_ZEROS(GRANULE));
}

/* The index of a word's only set bit, and of the lowest and the highest of one that is not zero. */
#if (defined(__arm__) && !defined(__ARM_FEATURE_CLZ)) ||                                           \
    (defined(__riscv) && __riscv_xlen == 32 && !defined(__riscv_zbb))

HOT size_t index_of_bit(size_t word)
{
    /* Each five-bit window of this de Bruijn sequence is different, and so names its shift. */
    static const uint8_t shifts[32] = {0,  1,  2,  6,  3,  11, 7,  16, 4,  14, 12,
                                       21, 8,  23, 17, 26, 31, 5,  10, 15, 13, 20,
                                       22, 25, 30, 9,  19, 24, 29, 18, 28, 27};
    return shifts[word * 0x04653ADFU >> 27];
}

HOT size_t lowest_bit(size_t word)
{
    return index_of_bit(word & (0 - word));
}

HOT size_t highest_bit(size_t word)
{
    static const uint8_t in_nibble[16] = {0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3};
    size_t index = 0;
    while (word >> 4) {
        word >>= 4;
        index += 4;
    }
    return index + in_nibble[word];
}

#else

HOT size_t lowest_bit(size_t word)
{
    return (size_t)OS_MEMORY_TRAILING_ZEROS(word);
}

HOT size_t highest_bit(size_t word)
{
    return WORD_BITS - 1 - (size_t)OS_MEMORY_LEADING_ZEROS(word);
}

HOT size_t index_of_bit(size_t word)
{
#ifdef __arm__
    return highest_bit(word); /* one instruction, where the lowest takes two */
#else
    return lowest_bit(word);
#endif
}

#endif

_Static_assert(sizeof(size_t) == sizeof(long) && sizeof(size_t) == sizeof(void *),
               "sizes, longs and pointers are all one word");

#endif
