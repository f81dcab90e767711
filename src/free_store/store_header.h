/*
 * The header that malloc puts before a block, if the default cannot tell its own blocks.
 *
 *     base -> | padding | check | bytes | block ... |      The front is as long as the alignment.
 */
#ifndef OS_MEMORY_STORE_HEADER_H
#define OS_MEMORY_STORE_HEADER_H

#include "interface/arithmetic.h"

typedef struct MAY_ALIAS {
    uintptr_t check; /* the key, mixed with the block's address, size and alignment */
    size_t bytes;
} store_header_t;

_Static_assert(sizeof(store_header_t) <= GRANULE, "a header fits the least alignment");

/* What tells one resource's headers. */
typedef struct {
    uintptr_t key;             /* 0 if its blocks have none */
    uintptr_t lowest, highest; /* of the addresses that they have had; no other is read */
} headers_t;

INLINED store_header_t *store_header_of(const void *block)
{
    return retreat(block, sizeof(store_header_t));
}

/* Given the block's alignment this is its check, and given its check this is its alignment. */
HOT uintptr_t mix(const headers_t *headers, const void *block, uintptr_t word)
{
    return word ^ headers->key ^ (uintptr_t)block ^ store_header_of(block)->bytes;
}

INLINED bool is_in_range(const headers_t *headers, const void *address)
{
    return headers->lowest <= (uintptr_t)address && (uintptr_t)address <= headers->highest;
}

/* What to ask a resource for. A block that is deferred needs a word. */
INLINED size_t span_with_header(size_t bytes, size_t alignment)
{
    return add_sizes(alignment, larger(bytes, sizeof(void *)));
}

/* Returns the block. */
HOT void *put_header(headers_t *headers, void *base, size_t span, size_t alignment)
{
    void *block = advance(base, alignment);
    store_header_of(block)->bytes = span - alignment;
    store_header_of(block)->check = mix(headers, block, alignment);
    if (unlikely((uintptr_t)block < headers->lowest))
        headers->lowest = (uintptr_t)block;
    if (unlikely((uintptr_t)base + span - 1 > headers->highest))
        headers->highest = (uintptr_t)base + span - 1;
    return block;
}

/* The alignment of the live block with such a header that starts at an address; or 0. */
HOT size_t front_bytes_of_block(const headers_t *headers, const void *block)
{
    if (unlikely(!is_in_range(headers, block) || (uintptr_t)block % GRANULE))
        return 0;
    size_t alignment = mix(headers, block, store_header_of(block)->check);
    return likely(alignment == GRANULE) ||
                   (alignment > GRANULE && are_multiples((uintptr_t)block, alignment))
               ? alignment
               : 0;
}

#endif
