/*
 * A pattern after each block. Its last byte says how long it is, and so how long the block is.
 *
 *     | block ... | FD FD FD ... | length |
 */
#include "fence.h"

#include "heaps/heap.h"
#include "interface/walk.h"
#include "pass_through.h"

enum { PATTERN = 0xFD, LEAST_FENCE_BYTES = 4 };

typedef struct MAY_ALIAS {
    os_memory_adapter_t adapter;
    /* As its plain_mode, if every block upstream has a tag, which can be read with no call. */
    uintptr_t tagged_mode;
} fence_t;

_Static_assert(sizeof(fence_t) <= sizeof(os_memory_fence_t), "the storage fits");

/* The bytes of a general heap's block are whole words, so a fence is read and written by words. */
typedef uint32_t MAY_ALIAS four_t;

#define FOUR_OF_PATTERN (PATTERN * 0x01010101U)

#if OS_MEMORY_IS_BIG_ENDIAN
#define TAIL_OF(length) (FOUR_OF_PATTERN << 8 | (uint32_t)(length))
#define WITHOUT_FIRST(bytes, four) ((four) << 8 * (bytes))
#else
#define TAIL_OF(length) (FOUR_OF_PATTERN >> 8 | (uint32_t)(length) << 24)
#define WITHOUT_FIRST(bytes, four) ((four) >> 8 * (bytes))
#endif

/* This also writes the block's own bytes in the word where the fence starts. */
HOT void put_up(uint8_t *block, size_t length, size_t usable)
{
    volatile four_t *at = (four_t *)(block + usable) - 1;
    *at = TAIL_OF(length);
    for (; length > sizeof *at; length -= sizeof *at)
        *--at = FOUR_OF_PATTERN;
}

/* A full heap may have given far more than a byte can count. */
static size_t length_for(size_t bytes, size_t usable)
{
    return smaller(usable - bytes, UINT8_MAX);
}

/* The size of a block that has usable bytes upstream, which are not 0; 0 if its fence is broken. */
HOT size_t bytes_within(const uint8_t *block, size_t usable)
{
    const four_t *at = (const four_t *)(block + usable) - 1;
    size_t length = ((const uint8_t *)at)[sizeof *at - 1];
    size_t left = length - sizeof *at;
    if (unlikely(*at != TAIL_OF(length) || left >= usable - sizeof *at))
        return 0;
    for (; left >= sizeof *at; left -= sizeof *at)
        if (unlikely(*--at != FOUR_OF_PATTERN))
            return 0;
    return left && WITHOUT_FIRST(sizeof *at - left, at[-1] ^ FOUR_OF_PATTERN) ? 0 : usable - length;
}

/* So that what is left in free memory does not pass for a fence. */
HOT void take_down(uint8_t *block, size_t usable)
{
    block[usable - 1] = 0;
}

static size_t usable_upstream(os_memory_t *memory, const void *block)
{
    size_t bytes = os_memory_usable_size_for(memory, upstream_of(memory), block);
    unwatch(block, bytes);
    return bytes;
}

static void note_upstream(os_memory_adapter_t *fence)
{
    note_if_plain(fence);
    if (fence->upstream->vtable->usable_size == os_memory_heap_usable_size)
        ((fence_t *)fence)->tagged_mode = fence->plain_mode;
}

HOT bool is_over_plain_tags(const os_memory_adapter_t *fence)
{
    return load_word(fence->upstream->entry.mode) == ((const fence_t *)fence)->tagged_mode;
}

HOT bool is_usual(size_t bytes, size_t alignment)
{
    return bytes - 1 < MOST_BYTES && is_default_alignment(alignment);
}

ASIDE void *allocate_slowly(os_memory_adapter_t *fence, size_t bytes, size_t alignment,
                            const void *site)
{
    os_memory_t *heap = fence->upstream;
    void *block = is_usual(bytes, alignment) && is_still_plain(fence)
                      ? allocate_on_plain(heap, bytes + LEAST_FENCE_BYTES)
                      : NULL;
    size_t usable;
    if (block) {
        usable = heap->vtable->usable_size(heap, block);
        fence->charged_bytes = (ptrdiff_t)round_up(usable, GRANULE);
    } else if (!is_in_full_call(&fence->memory)) {
        return os_memory_allocate_in_full(&fence->memory, bytes, alignment, site);
    } else {
        note_upstream(fence);
        if (!(block =
                  os_memory_upstream_allocate(fence, heap, bytes + LEAST_FENCE_BYTES, alignment)))
            return NULL;
        usable = usable_upstream(&fence->memory, block);
    }
    fence->memory.allocated_chunks++;
    put_up(block, length_for(bytes, usable), usable);
    return block;
}

/* A heap of tagged chunks gives less than a least chunk more than it is asked for. */
static UNWATCHED void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *fence = (os_memory_adapter_t *)memory;
    heap_t *heap = (heap_t *)fence->upstream;
    void *block;
    if (unlikely(!is_usual(bytes, alignment) || !is_over_plain_tags(fence) ||
                 !(block = allocate_on_plain(&heap->memory, bytes + LEAST_FENCE_BYTES))))
        return allocate_slowly(fence, bytes, alignment, CALL_SITE);
    size_t chunk_bytes = used_bytes_of(heap->key, chunk_of(block));
    fence->charged_bytes = (ptrdiff_t)chunk_bytes;
    memory->allocated_chunks++;
    put_up(block, chunk_bytes - TAG_BYTES - bytes, chunk_bytes - TAG_BYTES);
    return block;
}

/* All that upstream gave, if its fence is broken: the block is still live. */
static size_t usable_size(os_memory_t *memory, const void *block)
{
    size_t usable = usable_upstream(memory, block);
    size_t bytes = usable ? bytes_within(block, usable) : 0;
    return bytes ? bytes : usable;
}

/* The usable bytes upstream of a block that is live and sound; or 0, after reporting it. */
static size_t verify(os_memory_adapter_t *fence, void *block)
{
    size_t usable = os_memory_upstream_resize(fence, fence->upstream, block, 0, SIZE_MAX);
    unwatch(block, usable);
    if (!usable || bytes_within(block, usable))
        return usable;
    os_memory_report(&fence->memory, OS_MEMORY_ERROR_OVERRUN, block);
    return 0;
}

ASIDE void deallocate_slowly(os_memory_adapter_t *fence, void *block, const void *site)
{
    if (!is_in_full_call(&fence->memory)) {
        os_memory_deallocate_in_full(&fence->memory, block, site);
        return;
    }
    size_t usable = verify(fence, block);
    if (usable) {
        take_down(block, usable);
        fence->memory.allocated_chunks--;
        os_memory_upstream_deallocate(fence, fence->upstream, block, 0, 0);
    }
}

/* For a block that a plain heap has just said is live, so that it has nothing to report. */
HOT void release(os_memory_adapter_t *fence, void *block, size_t usable, const void *site)
{
    if (unlikely(!bytes_within(block, usable))) {
        deallocate_slowly(fence, block, site);
        return;
    }
    take_down(block, usable);
    fence->memory.allocated_chunks--;
    fence->upstream->vtable->deallocate_unsized(fence->upstream, block);
}

ASIDE void deallocate_untagged(os_memory_adapter_t *fence, void *block, const void *site)
{
    os_memory_t *heap = fence->upstream;
    size_t usable = is_still_plain(fence) ? heap->vtable->usable_size(heap, block) : 0;
    if (usable)
        release(fence, block, usable, site);
    else
        deallocate_slowly(fence, block, site);
}

static UNWATCHED void deallocate(os_memory_t *memory, void *block)
{
    os_memory_adapter_t *fence = (os_memory_adapter_t *)memory;
    const heap_t *heap = (heap_t *)fence->upstream;
    size_t bytes;
    if (likely(is_over_plain_tags(fence) && is_live_in(heap, &heap->region, block, &bytes) &&
               bytes))
        release(fence, block, bytes - TAG_BYTES, CALL_SITE);
    else
        deallocate_untagged(fence, block, CALL_SITE);
}

/* As put_up(), for a block whose bytes are in use. */
static void put_up_after(os_memory_t *memory, uint8_t *block, size_t bytes)
{
    size_t usable = usable_upstream(memory, block);
    size_t length = length_for(bytes, usable);
    fill_bytes(block + usable - length, PATTERN, length);
    block[usable - 1] = (uint8_t)length;
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    os_memory_adapter_t *fence = (os_memory_adapter_t *)memory;
    size_t wanted = add_sizes(larger(new_bytes, 1), LEAST_FENCE_BYTES);
    size_t usable = verify(fence, block);
    if (!usable)
        return 0;
    old_bytes = bytes_within(block, usable);
    if (os_memory_upstream_resize(fence, fence->upstream, block, 0, wanted) < wanted)
        return old_bytes;
    put_up_after(memory, block, wanted - LEAST_FENCE_BYTES);
    return wanted - LEAST_FENCE_BYTES;
}

/* The chunk's end does not move back, so the fence stays clear of the bytes that are yet to slide.
 */
static size_t grow_back(os_memory_t *memory, void *block, size_t alignment, size_t new_bytes)
{
    size_t back_bytes =
        os_memory_pass_grow_back(memory, block, alignment, add_sizes(new_bytes, LEAST_FENCE_BYTES));
    if (back_bytes) {
        block = retreat(block, back_bytes);
        put_up(block, LEAST_FENCE_BYTES, usable_upstream(memory, block));
    }
    return back_bytes;
}

static size_t without_fence(size_t bytes)
{
    return bytes - smaller(bytes, LEAST_FENCE_BYTES);
}

static size_t largest_free(os_memory_t *memory)
{
    return without_fence(os_memory_largest_free_for(memory, upstream_of(memory)));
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

/* The blocks that upstream gave out before the fence was put on it. They have no fence. */
static size_t older_blocks(os_memory_t *memory)
{
    size_t all = os_memory_get_allocated_chunks(upstream_of(memory));
    return all - smaller(all, memory->allocated_chunks);
}

static bool is_unfenced(const os_memory_chunk_t *chunk)
{
    return chunk->allocated && !chunk->block_bytes;
}

static bool check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk)
{
    return !is_unfenced(chunk) || older_blocks(memory);
}

static bool count_unfenced(void *count, const os_memory_chunk_t *chunk)
{
    *(size_t *)count += is_unfenced(chunk);
    return true;
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    (void)free_chunks;
    size_t unfenced = 0;
    return walk(memory, NULL, count_unfenced, &unfenced) && unfenced <= older_blocks(memory);
}

bool os_memory_fence_free_range(os_memory_t *fence, void *start, size_t bytes)
{
    heap_t *heap = (heap_t *)upstream_of(fence);
    os_memory_chunk_t whole = os_memory_find_block(fence, start, bytes);
    if (!whole.allocated)
        return false;
    /* These are offsets from the block. Each tag, and the new fence, must lie in the range. */
    size_t kept = distance(whole.block, start);
    size_t middle = kept ? chunk_bytes_for(kept + LEAST_FENCE_BYTES) : 0;
    size_t back = kept + bytes == whole.block_bytes
                      ? whole.chunk_bytes
                      : smaller(round_down(kept + bytes, GRANULE), whole.chunk_bytes - LEAST_CHUNK);
    if (back < middle + LEAST_CHUNK)
        return false;
    if (back < whole.chunk_bytes)
        os_memory_heap_split(heap, whole.block, back);
    if (middle) {
        os_memory_heap_split(heap, whole.block, middle);
        put_up_after(fence, whole.block, kept);
    }
    os_memory_deallocate(&heap->memory, advance(whole.block, middle), 0, 0);
    fence->allocated_chunks = heap->memory.allocated_chunks;
    return true;
}

static const adapter_slots_t slots = {PASS_THROUGH_ADAPTER_SLOTS};

static const os_memory_vtable_t vtable = {
    PASS_THROUGH_SLOTS,
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .grow_back = grow_back,
    .usable_size = usable_size,
    .largest_free = largest_free,
    .walk = walk,
    .reset = os_memory_pass_reset,
    .check = check,
    .check_chunk = check_chunk,
    .kind = "fence",
    .traits = CHECKS_POINTERS | PASSES_THROUGH | KEEPS_ADDRESSES | NEEDS_HEAP_ALONE,
    .adapter = &slots,
};

os_memory_t *os_memory_fence_create(os_memory_fence_t *storage, os_memory_t *upstream)
{
    /* Only the general heaps fit a block to its request. */
    if (!upstream || !has_trait(upstream, FITS_BLOCKS))
        return NULL;
    os_memory_adapter_t *fence = (os_memory_adapter_t *)storage;
    os_memory_adapter_init(fence, &vtable, upstream);
    ((fence_t *)fence)->tagged_mode = 0;
    note_upstream(fence);
    return &fence->memory;
}
