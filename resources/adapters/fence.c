/*
 * A pattern after each block. Its last byte says how long it is, and so how long the block is.
 *
 *     | block ... | FD FD FD ... | length |
 */
#include <os/memory/fence.h>

#include "interface/gate.h"
#include "interface/relay.h"

enum { PATTERN = 0xFD, LEAST_FENCE_BYTES = 4 };

_Static_assert(sizeof(adapter_t) <= sizeof(os_memory_fence_t), "the storage fits");

static void put_up(os_memory_t *memory, uint8_t *block, size_t bytes)
{
    size_t usable = os_memory_usable_size(upstream_of(memory), block);
    size_t length = smaller(usable - bytes, UINT8_MAX); /* A full heap may have given far more. */
    fill_bytes(block + usable - length, PATTERN, length);
    block[usable - 1] = (uint8_t)length;
}

/* The size of a block that has usable bytes upstream; 0 if its fence is broken. */
static size_t bytes_within(const uint8_t *block, size_t usable)
{
    size_t length = usable ? block[usable - 1] : 0;
    if (length < LEAST_FENCE_BYTES || length >= usable)
        return 0;
    for (size_t at = usable - length; at < usable - 1; at++)
        if (block[at] != PATTERN)
            return 0;
    return usable - length;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    void *block = os_memory_upstream_allocate(memory, upstream_of(memory),
                                              bytes + LEAST_FENCE_BYTES, alignment);
    if (block)
        put_up(memory, block, bytes);
    return block;
}

/* All that upstream gave, if its fence is broken: the block is still live. */
static size_t usable_size(os_memory_t *memory, const void *block)
{
    size_t usable = os_memory_usable_size(upstream_of(memory), block);
    size_t bytes = bytes_within(block, usable);
    return bytes ? bytes : usable;
}

/* The size of a block that is live and sound; or 0, after reporting it. */
static size_t verify(os_memory_t *memory, void *block)
{
    size_t usable = os_memory_upstream_resize(memory, upstream_of(memory), block, 0, SIZE_MAX);
    size_t bytes = bytes_within(block, usable);
    if (usable && !bytes)
        os_memory_report(memory, OS_MEMORY_ERROR_OVERRUN, block);
    return bytes;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    if (verify(memory, block))
        os_memory_upstream_deallocate(memory, upstream_of(memory), block, 0, 0);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    size_t wanted = add_sizes(larger(new_bytes, 1), LEAST_FENCE_BYTES);
    if (!(old_bytes = verify(memory, block)) ||
        os_memory_upstream_resize(memory, upstream_of(memory), block, 0, wanted) < wanted)
        return old_bytes;
    put_up(memory, block, wanted - LEAST_FENCE_BYTES);
    return wanted - LEAST_FENCE_BYTES;
}

static bool owns(os_memory_t *memory, const void *address)
{
    return os_memory_owns(upstream_of(memory), address);
}

static size_t without_fence(size_t bytes)
{
    return bytes - smaller(bytes, LEAST_FENCE_BYTES);
}

static size_t largest_free(os_memory_t *memory)
{
    return without_fence(os_memory_get_largest_free(upstream_of(memory)));
}

static bool show_within(void *context, const os_memory_chunk_t *chunk)
{
    os_memory_chunk_t shown = *chunk;
    shown.block_bytes = chunk->allocated ? bytes_within(chunk->block, chunk->block_bytes)
                                         : without_fence(chunk->block_bytes);
    return relay_chunk(context, &shown);
}

/* A block whose fence is broken is shown with no size. */
static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    return os_memory_walk_from(upstream_of(memory), from, show_within,
                               &(relay_t){visitor, context, true});
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    (void)memory;
    return chunk->block_bytes || !chunk->allocated;
}

static void reset(os_memory_t *memory)
{
    os_memory_reset(upstream_of(memory));
}

static os_memory_statistics_t get_counters(os_memory_t *memory)
{
    return os_memory_get_counters(upstream_of(memory));
}

static void reset_peak(os_memory_t *memory)
{
    os_memory_reset_peak(upstream_of(memory));
}

static const adapter_slots_t slots = {.get_counters = get_counters, .reset_peak = reset_peak};

static const os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .largest_free = largest_free,
    .walk = walk,
    .check_chunk = check_chunk,
    .reset = reset,
    .coalesce = os_memory_adapter_coalesce,
    .add_region = os_memory_adapter_add_region,
    .kind = "fence",
    .adapter = &slots,
};

os_memory_t *os_memory_fence_create(os_memory_fence_t *storage, os_memory_t *upstream)
{
    /* Only the general heaps fit a block to its request. */
    if (!upstream || !is_direct(upstream) || upstream->calls->kind > FIRST_FIT)
        return NULL;
    return os_memory_adapter_init((adapter_t *)storage, &vtable, upstream);
}
