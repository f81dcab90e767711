/*
 * Blocks of one size.
 *
 *     | block 0 | block 1 | ... | pool_t | a flag for each block |
 *
 * Creation and reset touch no block. pool_blocks.h says how blocks are handed out.
 */
#include <os/memory/pool.h>

#include "pool_blocks.h"
#include "watch.h"

typedef struct {
    os_memory_t memory;
    pool_blocks_t blocks;
    size_t inverse; /* with shift: division by block_bytes, see number_of() */
    size_t shift;
    uintptr_t seal; /* a checksum of the members that never change */
    uint8_t in_use[];
} pool_t;

_Static_assert(sizeof(pool_t) == OS_MEMORY_POOL_ARENA_BYTES(0, 0), "the sizing macro is exact");

/*
 * Divides without a divide instruction. Multiplying by the inverse of the size's odd part and
 * rotating its power of two away gives the quotient if it is exact, and a huge number if not.
 */
static inline size_t number_of(const pool_t *pool, const void *block)
{
    return rotate_right(distance(pool->blocks.first, block) * pool->inverse, pool->shift);
}

HOT bool is_live(const pool_t *pool, size_t number)
{
    return is_taken(&pool->blocks, pool->in_use, number);
}

static bool owns(os_memory_t *memory, const void *address)
{
    return distance(((pool_t *)memory)->blocks.first, address) < memory->total_bytes;
}

static UNWATCHED void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    pool_t *pool = (pool_t *)memory;
    size_t block_bytes = pool->blocks.block_bytes;
    if (unlikely(!is_default_alignment(alignment)) &&
        !are_multiples(block_bytes | (uintptr_t)pool->blocks.first, alignment))
        return NULL;
    if (unlikely(bytes > block_bytes))
        return NULL;

    void *block;
    if (!take_block(&pool->blocks, pool->in_use, pool, &block))
        return NULL;
    os_memory_count_allocated(memory, 1, block_bytes);
    return block;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const pool_t *pool = (pool_t *)memory;
    return is_live(pool, number_of(pool, block)) ? pool->blocks.block_bytes : 0;
}

/* No block changes its size, so all that is left to do is to report one that is not live. */
ASIDE size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes, (void)new_bytes;
    const pool_t *pool = (pool_t *)memory;
    size_t number = number_of(pool, block);
    if (is_live(pool, number))
        return pool->blocks.block_bytes;
    if (block)
        os_memory_report(memory,
                         number < pool->blocks.carved ? OS_MEMORY_ERROR_DOUBLE_FREE
                         : owns(memory, block)        ? OS_MEMORY_ERROR_BAD_POINTER
                                                      : OS_MEMORY_ERROR_FOREIGN_POINTER,
                         block);
    return 0;
}

static UNWATCHED void deallocate(os_memory_t *memory, void *block)
{
    pool_t *pool = (pool_t *)memory;
    size_t number = number_of(pool, block);
    if (unlikely(!is_live(pool, number))) {
        resize(memory, block, 0, 0);
        return;
    }
    os_memory_count_deallocated(memory, 1, pool->blocks.block_bytes);
    put_block(&pool->blocks, pool->in_use, number, block);
}

static uintptr_t seal_of_pool(const pool_t *pool)
{
    return (uintptr_t)pool->blocks.first + pool->blocks.block_bytes + pool->inverse + pool->shift;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    const pool_t *pool = (pool_t *)memory;
    if (pool->seal != seal_of_pool(pool) || pool->blocks.carved > number_of(pool, pool))
        return false;
    os_memory_chunk_t chunk = {from ? (void *)from : pool->blocks.first, pool->blocks.block_bytes,
                               pool->blocks.block_bytes, false};
    for (; chunk.block != pool; chunk.block = advance(chunk.block, chunk.chunk_bytes)) {
        chunk.allocated = usable_size(memory, chunk.block);
        if (!visitor(context, &chunk))
            break;
    }
    return true;
}

static UNWATCHED bool check(os_memory_t *memory, size_t free_chunks)
{
    const pool_t *pool = (pool_t *)memory;
    size_t listed = pool->blocks.carved - memory->allocated_chunks;
    size_t number = pool->blocks.next_free;
    if (listed > free_chunks)
        return false;
    for (; listed && number < pool->blocks.carved && !is_live(pool, number); listed--)
        number = *(number_t *)block_at(&pool->blocks, number);
    return !listed && number == NO_BLOCK;
}

static UNWATCHED bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    const pool_t *pool = (pool_t *)memory;
    if (chunk->allocated || number_of(pool, chunk->block) >= pool->blocks.carved)
        return true;
    size_t next = *(number_t *)chunk->block;
    return next == NO_BLOCK || (next < pool->blocks.carved && !is_live(pool, next));
}

static void reset(os_memory_t *memory)
{
    pool_t *pool = (pool_t *)memory;
    pool->blocks.carved = 0;
    pool->blocks.next_free = NO_BLOCK;
}

static size_t largest_free(os_memory_t *memory)
{
    return allocated_bytes(memory) < memory->total_bytes ? ((pool_t *)memory)->blocks.block_bytes
                                                         : 0;
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    *extent = (extent_t){((pool_t *)memory)->blocks.first, memory->total_bytes};
    return owns(memory, address);
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .kind = "pool",
    .traits = CHECKS_POINTERS | HAS_ONE_SIZE,
};

const os_memory_vtable_t os_memory_pool_rare_slots = {
    .deallocate_unsized = deallocate,
    .largest_free = largest_free,
    .walk = walk,
    .check = check,
    .reset = reset,
    .check_chunk = check_chunk,
    .can_resume = owns,
    .find_extent = find_extent,
};

/* The number that gives 1 when multiplied by odd. Each of Newton's steps doubles the right bits. */
static size_t inverse_of(size_t odd)
{
    size_t inverse = odd;
    while (inverse * odd != 1)
        inverse *= 2 - inverse * odd;
    return inverse;
}

os_memory_t *os_memory_pool_create(void *arena, size_t bytes, size_t block_bytes)
{
    size_t gap = gap_to((uintptr_t)arena, GRANULE);
    if (!is_arena(arena, bytes) || block_bytes > bytes || bytes < gap + sizeof(pool_t))
        return NULL;
    block_bytes = block_bytes ? round_up(block_bytes, GRANULE) : GRANULE;
    size_t count = (bytes - gap - sizeof(pool_t)) / (block_bytes + 1);
    if (!count)
        return NULL;

    pool_t *pool = advance(arena, gap + count * block_bytes);
    unwatch(arena, bytes);
    fill_bytes(pool, 0, sizeof *pool);
    init_direct(&pool->memory, &vtable, 0);
    os_memory_count_total(&pool->memory, count * block_bytes);
    pool->blocks.first = advance(arena, gap);
    pool->blocks.block_bytes = block_bytes;
    pool->shift = lowest_bit(block_bytes);
    pool->inverse = inverse_of(block_bytes >> pool->shift);
    pool->seal = seal_of_pool(pool);
    reset(&pool->memory);
    return watch(&pool->memory);
}
