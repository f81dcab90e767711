/* See audit.h. */
#include "audit.h"

#include "expect.h"
#include "free_store/owners.h"
#include "state.h"

void settle(void)
{
    for (node_t *node = youngest_before(SIZE_MAX); node; node = youngest_before(node->birth))
        os_memory_coalesce(node->memory);
}

/* Of two members that own an address, the younger lies in the older. */
static node_t *member_with(const node_t *set, const void *address)
{
    node_t *found = NULL;
    for (size_t i = 0; i < MOST_MEMBERS; i++) {
        node_t *member = set->members[i];
        if (member && os_memory_owns(member->memory, address) &&
            (!found || member->birth > found->birth))
            found = member;
    }
    REQUIRE(found);
    return found;
}

/* Counts a block for its owner, and for each resource below that gave a block for it. */
static void expect_block(node_t *node, const void *address)
{
    for (; node; node = node->kind == SET ? member_with(node, address) : node->upstream) {
        node->expected_blocks++;
        if (node->kind == MONOTONIC)
            break;
    }
}

/* For a block that there may be, at an unknown address. */
static void allow_block(node_t *node)
{
    if (!node || node->kind == MONOTONIC)
        return;
    node->optional_blocks++;
    allow_block(node->upstream);
    for (size_t i = 0; i < MOST_MEMBERS; i++)
        allow_block(node->members[i]);
}

static bool is_expected(const node_t *node, size_t blocks)
{
    return blocks - node->expected_blocks <= node->optional_blocks;
}

typedef struct {
    const node_t *node;
    const char *last_end;
} buffers_t;

/* A monotonic resource shows a buffer as one chunk, or as two that touch. */
static bool expect_buffer(void *context, const os_memory_chunk_t *chunk)
{
    buffers_t *buffers = context;
    const node_t *node = buffers->node;
    if (chunk->block != buffers->last_end &&
        (uintptr_t)chunk->block - (uintptr_t)node->arena >= node->arena_bytes)
        expect_block(node->upstream, chunk->block);
    buffers->last_end = (char *)chunk->block + chunk->chunk_bytes;
    return true;
}

static void expect_buffers_of(const node_t *node)
{
    hidden_calls++; /* The visitor calls other resources, under this one's lock. */
    REQUIRE(os_memory_walk(node->memory, expect_buffer, &(buffers_t){node, NULL}));
    hidden_calls--;
}

void release_records(void)
{
    os_memory_first_owner.pins++;
    os_memory_owners_unpin(&os_memory_first_owner);
}

static void expect_records(void)
{
    release_records();
    for (const owner_t *owner = os_memory_first_owner.next; owner; owner = owner->next)
        model.nodes->expected_blocks += os_memory_owns(model.nodes->memory, owner);
}

typedef struct {
    const node_t *tracker;
    uintptr_t last;
    size_t blocks, own_blocks;
} visit_t;

static bool visit_block(void *context, const os_memory_tracked_t *tracked)
{
    visit_t *visit = context;
    REQUIRE(!is_any_lock_held() && (uintptr_t)tracked->block > visit->last);
    visit->last = (uintptr_t)tracked->block;
    visit->blocks++;
    FOR_EACH_BLOCK (block) {
        uintptr_t header_bytes = (uintptr_t)block->start - (uintptr_t)tracked->block;
        if (block->owner == visit->tracker && header_bytes < tracked->bytes) {
            REQUIRE(header_bytes ? block->is_from_malloc && block->owner->was_forwarded_to
                                 : tracked->bytes == (block->bytes ? block->bytes : 1));
            visit->own_blocks++;
        }
    }
    return true;
}

static void audit_tracker(const node_t *node)
{
    visit_t visit = {.tracker = node};
    os_memory_tracker_visit(node->memory, 0, visit_block, &visit);
    FOR_EACH_BLOCK (block)
        visit.own_blocks -= block->owner == node;
    REQUIRE(is_expected(node, visit.blocks) && !visit.own_blocks);
}

static void audit_node(const node_t *node)
{
    TRACE("  %d should have %zu blocks, and counts %zu\n", number_of(node), node->expected_blocks,
          os_memory_get_allocated_chunks(node->memory));
    REQUIRE(node->has_unfenced_blocks || os_memory_check(node->memory));
    if (is_users(node) || node->kind == WRAPPER)
        REQUIRE(is_expected(node, ((user_t *)node->arena)->blocks));
    if (node->kind <= POOL || keeps_a_list(node) || node->kind == WRAPPER)
        REQUIRE(is_expected(node, os_memory_get_allocated_chunks(node->memory)));
    if (node->kind == TRACKER)
        audit_tracker(node);
}

void audit(void)
{
    TRACE("audit\n");
    settle();
    FOR_EACH_NODE (node)
        node->expected_blocks = node->optional_blocks = 0;
    expect_records();
    FOR_EACH_BLOCK (block) {
        REQUIRE(block->guest || is_painted(block->start, block->bytes, block->birth));
        expect_block(block->owner, block->start);
    }
    FOR_EACH_NODE (node) {
        if (keeps_a_list(node))
            expect_block(node->upstream, node->memory);
        size_t notes = node->kind == RECORDER ? os_memory_get_allocated_chunks(node->memory) : 0;
        for (notes += notes ? 8 : 0; notes; notes--) /* one for each block, and a reserve */
            allow_block(node->upstream);
        if (node->kind == MONOTONIC && node->upstream)
            expect_buffers_of(node);
    }
    FOR_EACH_NODE (node)
        audit_node(node);
}
