/* Clears a block before upstream has it back. It has no grow_back slot, as a slide leaves bytes. */
#include <os/memory/wipe.h>

#include "interface/statistics.h"
#include "interface/walk.h"
#include "interface/words.h"
#include "pass_through.h"

static void clear(void *block, size_t from, size_t to)
{
    volatile uint8_t *bytes = block;
    unwatch(block, to);
    for (; from < to && from % sizeof(word_t); from++)
        bytes[from] = 0;
    for (; from < to && to % sizeof(word_t); to--)
        bytes[to - 1] = 0;
    if (from < to)
        clear_words(advance(block, from), to - from);
}

/* A former default is let go of when this count is 0. */
static void count_blocks(os_memory_adapter_t *wipe)
{
    note_if_plain(wipe);
    wipe->memory.allocated_chunks = os_memory_get_allocated_chunks(wipe->upstream);
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    return os_memory_usable_size_for(memory, upstream_of(memory), block);
}

/* A block is cleared from an offset on only if upstream finds no misuse. Returns its usable bytes.
 */
static size_t clear_from(os_memory_t *memory, void *block, size_t old_bytes, size_t offset)
{
    os_memory_t *upstream = upstream_of(memory);
    size_t usable = os_memory_upstream_resize((os_memory_adapter_t *)memory, upstream, block,
                                              old_bytes, SIZE_MAX);
    clear(block, offset, usable);
    return usable;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *wipe = (os_memory_adapter_t *)memory;
    os_memory_t *heap = wipe->upstream;
    size_t bytes_before = 0;
    void *block = NULL;
    if (likely(alignment == GRANULE && is_still_plain(wipe))) {
        bytes_before = allocated_bytes(heap);
        block = allocate_on_plain(heap, bytes);
    }
    if (likely(block)) {
        wipe->charged_bytes = (ptrdiff_t)(allocated_bytes(heap) - bytes_before);
        memory->allocated_chunks = heap->allocated_chunks;
    } else {
        block = os_memory_upstream_allocate(wipe, heap, bytes, alignment);
        count_blocks(wipe);
    }
    return block;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *wipe = (os_memory_adapter_t *)memory;
    os_memory_t *heap = wipe->upstream;
    size_t usable = is_still_plain(wipe) ? heap->vtable->usable_size(heap, block) : 0;
    if (likely(usable)) {
        clear(block, 0, usable);
        deallocate_on_plain(wipe, heap, block);
        memory->allocated_chunks = heap->allocated_chunks;
    } else if (clear_from(memory, block, bytes, 0)) {
        os_memory_upstream_deallocate(wipe, heap, block, bytes, alignment);
        count_blocks(wipe);
    }
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    size_t usable = clear_from(memory, block, old_bytes, new_bytes);
    return usable && new_bytes != SIZE_MAX
               ? os_memory_upstream_resize((os_memory_adapter_t *)memory, upstream_of(memory),
                                           block, old_bytes, new_bytes)
               : usable;
}

static size_t largest_free(os_memory_t *memory)
{
    return os_memory_largest_free_for(memory, upstream_of(memory));
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    return from ? os_memory_walk_from(upstream_of(memory), from, visitor, context)
                : os_memory_walk(upstream_of(memory), visitor, context);
}

static bool clear_chunk(void *context, const os_memory_chunk_t *chunk)
{
    (void)context;
    if (chunk->allocated)
        clear(chunk->block, 0, chunk->block_bytes);
    return true;
}

static void reset(os_memory_t *memory)
{
    os_memory_walk_from(upstream_of(memory), NULL, clear_chunk, NULL);
    os_memory_pass_reset(memory);
}

static const adapter_slots_t slots = {PASS_THROUGH_ADAPTER_SLOTS};

static const os_memory_vtable_t vtable = {
    PASS_THROUGH_SLOTS,
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .largest_free = largest_free,
    .walk = walk,
    .reset = reset,
    .kind = "wipe",
    .traits = CHECKS_POINTERS | PASSES_THROUGH | KEEPS_ADDRESSES,
    .adapter = &slots,
};

os_memory_t *os_memory_wipe_create(os_memory_wipe_t *storage, os_memory_t *upstream)
{
    if (!upstream || !has_trait(upstream, CHECKS_POINTERS) || !upstream->vtable->usable_size)
        return NULL;
    os_memory_t *memory = os_memory_adapter_init(&storage->adapter, &vtable, upstream);
    count_blocks(&storage->adapter);
    return memory;
}
