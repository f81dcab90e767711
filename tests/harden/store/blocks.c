/* See blocks.h. */
#include "blocks.h"

#include "audit.h"
#include "expect.h"
#include "handlers.h"
#include "store.h"

block_t *choose_block(void)
{
    size_t start = choose(BLOCKS);
    for (size_t i = start; i < start + BLOCKS; i++) {
        block_t *block = &model.blocks[i % BLOCKS];
        if (block->start && !block->guest)
            return block;
    }
    return NULL;
}

static node_t *owner_for(node_t *node)
{
    return node->kind == VIEW ? node->upstream : node;
}

static void fill(block_t *block)
{
    REQUIRE(is_aligned(block->start, OS_MEMORY_ALIGNMENT));
    REQUIRE(!block->alignment || is_aligned(block->start, block->alignment));
    paint(block->start, block->bytes, block->birth);
}

static bool may_fail_as_planned(const node_t *node)
{
    return node && (node->has_plan || may_fail_as_planned(node->upstream));
}

/* A request has failed. It must fail again when all that was deferred has been taken back. */
static void confirm_failure(const node_t *node, bool by_malloc, size_t bytes, size_t alignment)
{
    if (may_fail_as_planned(node))
        return;
    os_memory_coalesce(node->memory);
    /* Through an adapter, a smaller hole serves such an alignment only if the heap offers it. */
    if (node->upstream && alignment >= 128 && bytes < SIZE_MAX / 4 && alignment < SIZE_MAX / 4)
        bytes += 2 * alignment;
    REQUIRE(!(by_malloc ? os_memory_store_allocate(bytes, alignment, NULL)
                        : os_memory_allocate(node->memory, bytes, alignment)));
}

block_t *allocate_block(node_t *node, size_t bytes, size_t alignment)
{
    block_t *block = model.blocks;
    while (block->start)
        if (++block == model.blocks + BLOCKS)
            return NULL;
    node_t *source = node ? node : model.current;
    TRACE("%s %zu bytes at %zu on %d\n", node ? "allocate" : "malloc", bytes, alignment,
          number_of(source));
    release_records(); /* or else a request that fails might make room for its repetition */
    begin_request(NULL, true);
    char *start = node ? os_memory_allocate(node->memory, bytes, alignment)
                       : os_memory_store_allocate(bytes, alignment, NULL);
    size_t handler_calls = end_request();
    REQUIRE(handler_calls <= 1);
    TRACE("  gives %p\n", (void *)start);
    if (!start) {
        if (!handler_calls)
            confirm_failure(source, !node, bytes, alignment);
        return NULL;
    }
    *block = (block_t){start, bytes, alignment, ++model.clock, owner_for(source), NULL, !node};
    fill(block);
    return block;
}

/* Whether a block of malloc's, which may have a header, is from a resource and not an older one. */
static bool has_given(const node_t *node, const node_t *older, const char *start)
{
    user_t *user = (user_t *)node->arena;
    const entry_t *entry = is_users(node) ? look_up(user, start - OS_MEMORY_ALIGNMENT) : NULL;
    if (is_users(node))
        return look_up(user, start) || (entry && entry->bytes > OS_MEMORY_ALIGNMENT);
    if (node->kind == SET && (is_users(older) || older->kind == RECORDER))
        return !has_given(older, node, start);
    if (node->kind == FENCE && node->upstream == older)
        return !os_memory_usable_size(older->memory, start);
    if (node->kind == FENCE || node->kind == MONOTONIC)
        return os_memory_owns(node->memory, start);
    return os_memory_usable_size(node->memory, start) ||
           (node->was_forwarded_to &&
            os_memory_usable_size(node->memory, start - OS_MEMORY_ALIGNMENT) > OS_MEMORY_ALIGNMENT);
}

/* Realloc moves a block within its owner, or else to the default. */
static node_t *owner_after_move(node_t *owner, node_t *current, const char *start)
{
    node_t *younger = owner->birth > current->birth ? owner : current;
    node_t *older = younger == owner ? current : owner;
    return has_given(younger, older, start) ? younger : older;
}

void reallocate_block(block_t *block, size_t bytes)
{
    node_t *owner = block->owner;
    node_t *current = owner_for(model.current);
    bool may_leave = block->is_from_malloc && owner != current;
    size_t alignment = block->is_from_malloc ? 0 : block->alignment;
    size_t old_bytes = knows_sizes(owner) && choose(2) ? 0 : block->bytes;
    TRACE("reallocate %p of %d to %zu bytes\n", (void *)block->start, number_of(owner), bytes);
    begin_request(block, !may_leave);
    char *start = block->is_from_malloc ? store_realloc(block->start, bytes)
                                        : os_memory_reallocate(owner->memory, block->start,
                                                               old_bytes, bytes, alignment);
    REQUIRE(end_request() <= 1U + may_leave);
    TRACE("  gives %p\n", (void *)start);
    if (!start) {
        REQUIRE(is_painted(block->start, block->bytes, block->birth));
        return;
    }
    REQUIRE(is_painted(start, bytes < block->bytes ? bytes : block->bytes, block->birth));
    if (start != block->start) {
        block->birth = ++model.clock;
        block->owner = may_leave ? owner_after_move(owner, current, start) : owner;
    }
    block->start = start;
    block->bytes = bytes;
    block->alignment = alignment;
    fill(block);
}

static void give_back(const block_t *block, void *address, bool is_sized)
{
    size_t bytes = is_sized ? block->bytes : 0;
    size_t alignment = is_sized ? block->alignment : 0;
    TRACE("%s %p of %d, size %zu\n", block->is_from_malloc ? "free" : "deallocate", address,
          number_of(block->owner), bytes);
    if (!block->is_from_malloc)
        os_memory_deallocate(block->owner->memory, address, bytes, alignment);
    else if (is_sized)
        os_memory_store_deallocate(address, bytes, alignment, NULL);
    else
        os_memory_store_free(address, NULL);
}

void free_block(block_t *block)
{
    REQUIRE(is_painted(block->start, block->bytes, block->birth));
    give_back(block, block->start, choose(2));
    block->start = NULL;
}

/* A hidden call that fails takes malloc's deferred blocks back, by way of any resource above. */
static bool may_come_round(const node_t *node)
{
    size_t hiders = 0;
    for (; node; node = node->upstream)
        hiders += node->kind >= WRAPPER && node->kind <= FORWARDER;
    return hiders > 1;
}

static bool can_defer(const block_t *block)
{
    FOR_EACH_NODE (node)
        if (block->is_from_malloc && may_come_round(node))
            return false;
    /* The link would be taken for an overrun. */
    return block->bytes >= sizeof(void *) ||
           (block->owner->kind != GUARD && block->owner->kind != FENCE);
}

void defer_block(block_t *block)
{
    if (!can_defer(block))
        return;
    TRACE("defer %p of %d\n", (void *)block->start, number_of(block->owner));
    REQUIRE(is_painted(block->start, block->bytes, block->birth));
    os_memory_deallocate_deferred(block->is_from_malloc ? NULL : block->owner->memory,
                                  block->start);
    block->start = NULL;
}

void measure_block(const block_t *block)
{
    if (!block->is_from_malloc && !knows_sizes(block->owner))
        return;
    size_t bytes = block->is_from_malloc
                       ? store_usable_size(block->start)
                       : os_memory_usable_size(block->owner->memory, block->start);
    TRACE("%p has %zu usable bytes\n", (void *)block->start, bytes);
    REQUIRE(bytes && bytes >= block->bytes);
    paint(block->start + block->bytes, bytes - block->bytes, 0);
}

static void misuse(const block_t *block, void *address)
{
    expect_error(address);
    give_back(block, address, false);
    REQUIRE(!is_error_expected());
}

void free_block_twice(block_t *block)
{
    block_t freed = *block;
    free_block(block);
    /* A pool's first block starts where the block that it lives in does. */
    FOR_EACH_BLOCK (other)
        if (other->start == freed.start)
            return;
    if (freed.is_from_malloc || freed.owner->kind != MONOTONIC)
        misuse(&freed, freed.start);
}

void free_stray_pointer(const block_t *block)
{
    static _Alignas(OS_MEMORY_ALIGNMENT) char elsewhere[256];
    size_t offset = choose(OS_MEMORY_ALIGNMENT);
    misuse(block, offset ? block->start + offset : elsewhere + sizeof elsewhere / 2);
}

void forget_blocks(const node_t *node, size_t since)
{
    FOR_EACH_BLOCK (block)
        if (block->owner == node && block->birth > since)
            block->start = NULL;
}
