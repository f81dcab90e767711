/*
 * los_membox.h: the blocks of a pool, in the bytes that LiteOS would need. Those leave no room for
 * an os_memory_t, so a box keeps only LiteOS's own counters.
 *
 *     | box_t | block 0 | block 1 | ... | a flag for each block |
 *
 * LiteOS counts a word more for each block. That pays for its flag, and for aligning the box.
 */
#include "compat/print.h"
#include "failure.h"
#include "interface/lock.h"
#include "pool_blocks.h"

#include <los_membox.h>

#define NODE_BYTES sizeof(void *)

/* LOS_MEMBOX_INFO, whose own size depends on the kernel's configuration. */
typedef struct MAY_ALIAS {
    UINT32 chunk_bytes;
    UINT32 count;
    UINT32 taken;
    size_t next_free;
} box_t;

INLINED box_t *box_at(const void *handle)
{
    return (box_t *)round_up((uintptr_t)handle, sizeof(void *));
}

/* All of them are carved from the start. */
INLINED pool_blocks_t blocks_in(box_t *box)
{
    return (pool_blocks_t){(char *)(box + 1), box->chunk_bytes - NODE_BYTES, box->count,
                           box->next_free};
}

INLINED uint8_t *flags_after(const pool_blocks_t *blocks)
{
    return block_at(blocks, blocks->carved);
}

/* The number of a block that is in use; NO_BLOCK for any other address. */
INLINED size_t number_if_taken(const pool_blocks_t *blocks, const void *block)
{
    size_t number = distance(blocks->first, block) / blocks->block_bytes;
    return is_taken(blocks, flags_after(blocks), number) && block_at(blocks, number) == block
               ? number
               : NO_BLOCK;
}

UINT32 LOS_MemboxInit(VOID *pool, UINT32 poolSize, UINT32 blkSize)
{
    if (!is_arena(pool, poolSize) || poolSize < sizeof(box_t) + 2 * NODE_BYTES || !blkSize ||
        blkSize > poolSize - sizeof(box_t))
        return FAILURE;
    size_t chunk_bytes = round_up(blkSize, NODE_BYTES) + NODE_BYTES;
    size_t count = (poolSize - sizeof(box_t)) / chunk_bytes;
    if (!count)
        return FAILURE;

    unwatch(pool, poolSize);
    box_t *box = box_at(pool);
    *box = (box_t){(UINT32)chunk_bytes, (UINT32)count, 0, NO_BLOCK};
    pool_blocks_t blocks = blocks_in(box);
    while (count--)
        put_block(&blocks, flags_after(&blocks), count, block_at(&blocks, count));
    box->next_free = blocks.next_free;
    return LOS_OK;
}

VOID *LOS_MemboxAlloc(VOID *pool)
{
    uintptr_t state;
    if (!pool || !enter_section(&state, pool))
        return NULL;
    box_t *box = box_at(pool);
    pool_blocks_t blocks = blocks_in(box);
    void *block;
    if (take_block(&blocks, flags_after(&blocks), flags_after(&blocks), &block)) {
        box->next_free = blocks.next_free;
        box->taken++;
    } else {
        block = NULL;
    }
    os_memory_port_leave(state);
    return block;
}

UINT32 LOS_MemboxFree(VOID *pool, VOID *box)
{
    uintptr_t state;
    if (!pool || !enter_section(&state, box))
        return FAILURE;
    box_t *owner = box_at(pool);
    pool_blocks_t blocks = blocks_in(owner);
    size_t number = number_if_taken(&blocks, box);
    if (number != NO_BLOCK) {
        put_block(&blocks, flags_after(&blocks), number, box);
        owner->next_free = blocks.next_free;
        owner->taken--;
    }
    os_memory_port_leave(state);
    return number != NO_BLOCK ? LOS_OK : FAILURE;
}

/* A free block holds a link, which must not be cleared. */
VOID LOS_MemboxClr(VOID *pool, VOID *box)
{
    uintptr_t state;
    if (!pool || !enter_section(&state, box))
        return;
    pool_blocks_t blocks = blocks_in(box_at(pool));
    bool is_in_use = number_if_taken(&blocks, box) != NO_BLOCK;
    os_memory_port_leave(state);
    if (is_in_use)
        fill_bytes(box, 0, blocks.block_bytes);
}

UINT32 LOS_MemboxStatisticsGet(const VOID *boxMem, UINT32 *maxBlk, UINT32 *blkCnt, UINT32 *blkSize)
{
    uintptr_t state;
    if (!boxMem || !maxBlk || !blkCnt || !blkSize || !enter_section(&state, boxMem))
        return FAILURE;
    const box_t *box = box_at(boxMem);
    *maxBlk = box->count;
    *blkCnt = box->taken;
    *blkSize = box->chunk_bytes;
    os_memory_port_leave(state);
    return LOS_OK;
}

VOID LOS_ShowBox(VOID *pool)
{
    UINT32 count, taken, chunk_bytes;
    if (LOS_MemboxStatisticsGet(pool, &count, &taken, &chunk_bytes) == LOS_OK)
        PRINT_LINE(print_to, stdout, "membox at %p: %zu of %zu blocks of %zu bytes in use", pool,
                   (size_t)taken, (size_t)count, chunk_bytes - NODE_BYTES);
}
