/*
 * The chunks of the general heaps.
 *
 * A region is a row of chunks, ended by a used chunk of no size. Each starts with a one-word tag,
 * placed so that the block after it is aligned.
 *
 *     used   | tag | block ...                          |   tag = bytes - key [+ LEFT_FREE]
 *     free   | tag | next | link | ...         | footer |   tag = bytes
 *
 * Two free chunks are never neighbours. The footer points to its own chunk, and is how the chunk
 * to the right finds it. The key is a large number of the heap's own: with it, zeros, small
 * numbers, pointers, the tags of other heaps and those from before a reset do not pass for the tag
 * of a live block. It also sets the bit that tells used from free.
 */
#ifndef OS_MEMORY_CHUNK_H
#define OS_MEMORY_CHUNK_H

#include "interface/arithmetic.h"

typedef struct MAY_ALIAS chunk {
    size_t tag;
    struct chunk *next; /* in its free list */
    void *link;         /* the link_t that points here: a list's head, or another chunk's next */
} chunk_t;

typedef chunk_t *link_t;

typedef struct MAY_ALIAS {
    chunk_t *chunk;
} footer_t;

#define TAG_BYTES sizeof(size_t)
#define USED TAG_BYTES
#define LEFT_FREE ((size_t)1)
#define LEAST_CHUNK OS_MEMORY_LEAST_CHUNK_BYTES

_Static_assert(LEAST_CHUNK >= sizeof(chunk_t) + sizeof(footer_t), "a free chunk holds its links");
_Static_assert(GRANULE > (USED | LEFT_FREE), "flags fit below a size");

/* The size of the chunk that holds a block of bytes, which is at most MOST_BYTES. */
static inline size_t chunk_bytes_for(size_t bytes)
{
    return larger(round_up(bytes + TAG_BYTES, GRANULE), LEAST_CHUNK);
}

/* Seeds that are close give keys that are far apart, all between a quarter and half of SIZE_MAX. */
static inline size_t key_from(size_t seed)
{
    return round_down(seed * (size_t)0x9E3779B97F4A7C15U >> 2, GRANULE) | bit(WORD_BITS - 2) | USED;
}

static inline void *block_of(const chunk_t *chunk)
{
    return advance(chunk, TAG_BYTES);
}

static inline chunk_t *chunk_of(const void *block)
{
    return retreat(block, TAG_BYTES);
}

/* For a test of a few bits. Clang would load only their byte, which some memories do not allow. */
BRIEF size_t whole_word(size_t word)
{
    OS_MEMORY_SETTLE_FOR_CLANG(word);
    return word;
}

ACCESSOR size_t whole_tag_of(const chunk_t *chunk)
{
    return whole_word(chunk->tag);
}

ACCESSOR bool is_free(const chunk_t *chunk)
{
    return !(whole_tag_of(chunk) & USED);
}

ACCESSOR bool has_free_left(const chunk_t *chunk)
{
    return whole_tag_of(chunk) & LEFT_FREE;
}

ACCESSOR size_t free_bytes_of(const chunk_t *chunk)
{
    return chunk->tag;
}

/* Not a multiple of GRANULE if the chunk is free. */
ACCESSOR size_t used_bytes_of(size_t key, const chunk_t *chunk)
{
    return (chunk->tag & ~LEFT_FREE) + key;
}

ACCESSOR chunk_t *free_left_of(const chunk_t *chunk)
{
    return ((const footer_t *)chunk)[-1].chunk;
}

ACCESSOR void tell_left_free(chunk_t *chunk)
{
    chunk->tag = whole_tag_of(chunk) | LEFT_FREE;
}

ACCESSOR void tell_left_used(chunk_t *chunk)
{
    chunk->tag = whole_tag_of(chunk) & ~LEFT_FREE;
}

ACCESSOR void mark_used(size_t key, chunk_t *chunk, size_t bytes)
{
    chunk->tag = bytes - key;
}

ACCESSOR void mark_free(chunk_t *chunk, size_t bytes)
{
    chunk->tag = bytes;
    ((footer_t *)advance(chunk, bytes))[-1].chunk = chunk;
}

/* For a chunk that merges into its left neighbour: its tag stays behind to catch a double free. */
ACCESSOR void mark_absorbed(chunk_t *chunk, size_t bytes)
{
    chunk->tag = bytes;
}

/* Puts a chunk into a list, between link and next. */
ACCESSOR void link_in(chunk_t *chunk, link_t *link, chunk_t *next)
{
    chunk->next = next;
    chunk->link = link;
    *link = chunk;
    if (next)
        next->link = &chunk->next;
}

/* Closes a list over the chunk that was between link and next. */
ACCESSOR void link_over(link_t *link, chunk_t *next)
{
    *link = next;
    if (next)
        next->link = link;
}

/* The bytes to leave free at the front of a chunk, for its block to have a larger alignment. */
static inline size_t padding_for(const chunk_t *chunk, size_t alignment)
{
    uintptr_t block = (uintptr_t)block_of(chunk);
    return alignment && gap_to(block, alignment)
               ? LEAST_CHUNK + gap_to(block + LEAST_CHUNK, alignment)
               : 0;
}

ACCESSOR bool holds_aligned(const chunk_t *chunk, size_t bytes, size_t alignment)
{
    return free_bytes_of(chunk) >= bytes &&
           free_bytes_of(chunk) - bytes >= padding_for(chunk, alignment);
}

#endif
