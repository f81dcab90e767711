/*
 * A row of blocks of one size, with a flag for each: the heart of a pool. It is apart from pool.c
 * for an API whose arenas have no room for an os_memory_t.
 *
 * Blocks are carved in order as they are first needed. A carved block's flag says whether it is in
 * use; the other flags mean nothing. A free block holds the number of the next free one.
 */
#ifndef OS_MEMORY_POOL_BLOCKS_H
#define OS_MEMORY_POOL_BLOCKS_H

#include <os/memory.h>

#include "interface/compiler.h"

#define NO_BLOCK SIZE_MAX

typedef size_t MAY_ALIAS number_t;

typedef struct {
    char *first;
    size_t block_bytes;
    size_t carved;
    size_t next_free; /* a number below carved, or NO_BLOCK */
} pool_blocks_t;

BRIEF void *block_at(const pool_blocks_t *blocks, size_t number)
{
    return blocks->first + number * blocks->block_bytes;
}

BRIEF bool is_taken(const pool_blocks_t *blocks, const uint8_t *in_use, size_t number)
{
    return number < blocks->carved && in_use[number];
}

/* False if every block before end is in use. */
BRIEF bool take_block(pool_blocks_t *blocks, uint8_t *in_use, const void *end, void **block)
{
    size_t number = blocks->next_free;
    if (likely(number < blocks->carved)) {
        *block = block_at(blocks, number);
        blocks->next_free = *(number_t *)*block;
    } else {
        number = blocks->carved;
        *block = block_at(blocks, number);
        if (*block == end)
            return false;
        blocks->carved++;
    }
    in_use[number] = true;
    return true;
}

BRIEF void put_block(pool_blocks_t *blocks, uint8_t *in_use, size_t number, void *block)
{
    in_use[number] = false;
    *(number_t *)block = blocks->next_free;
    blocks->next_free = number;
}

#endif
