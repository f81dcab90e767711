/* See nodes.h. */
#include "nodes.h"

#include <string.h>

#include "audit.h"
#include "blocks.h"
#include "expect.h"
#include "free_store/owners.h"
#include "interface/dispatch.h"

#ifdef WATCHED_BY_ASAN
#define poison forbid
#else
#define poison(start, bytes) (void)0
#endif

enum { ARENA_BYTES = 20480, BANK_BYTES = 4096 };

typedef struct {
    os_memory_regions_t set;
    os_memory_region_t regions[MOST_MEMBERS];
} set_storage_t;

static _Alignas(4096) char arenas[NODES][ARENA_BYTES];
static char banks[NODES][BANK_BYTES];

static void overwrite(void *start, size_t bytes)
{
    unwatch(start, bytes);
    memset(start, 0xA5, bytes);
}

static void print_nowhere(void *context, const char *line)
{
    (void)context, (void)line;
    REQUIRE(hidden_calls || !is_any_lock_held());
}

static os_memory_t *create_set(node_t *node)
{
    set_storage_t *storage = (set_storage_t *)node->arena;
    os_memory_t *set = os_memory_regions_create(&storage->set);
    for (size_t i = 0; i < MOST_MEMBERS; i++) {
        node_t *member = choose_node();
        if (member->kind > POOL || member->is_shown)
            continue;
        storage->regions[i] = (os_memory_region_t){.memory = member->memory};
        storage->regions[i].capabilities[i] = 1 + (uint32_t)choose(3);
        REQUIRE(os_memory_regions_add(set, &storage->regions[i]));
        node->members[i] = member;
        member->dependants++;
        member->is_shown = true;
        TRACE("member %d\n", number_of(member));
    }
    return set;
}

static os_memory_t *create_in_arena(const node_t *node)
{
    switch (node->kind) {
    case TLSF:
        return os_memory_tlsf_create(node->arena, node->arena_bytes);
    case SIZE_CLASS:
        return os_memory_size_class_create(node->arena, node->arena_bytes);
    case COMPACT:
        return os_memory_compact_create(node->arena, node->arena_bytes);
    case FIRST_FIT:
        return os_memory_first_fit_create(node->arena, node->arena_bytes);
    case BEST_FIT:
        return os_memory_best_fit_create(node->arena, node->arena_bytes);
    case POOL:
        return os_memory_pool_create(node->arena, node->arena_bytes, choose(256) * 4);
    case MONOTONIC:
        return os_memory_monotonic_create(node->arena, node->arena_bytes);
    default:
        return create_cells((user_t *)node->arena, node->arena_bytes);
    }
}

static os_memory_t *create_over(const node_t *node, const node_t *below)
{
    os_memory_t *upstream = below->memory;
    void *storage = node->arena;
    switch (node->kind) {
    case LIMIT:
        return os_memory_limit_create(upstream, choose(2) ? SIZE_MAX : choose(256) * 32);
    case TRACKER:
        return os_memory_tracker_create(upstream, NULL);
    case GUARD:
        return os_memory_guard_create(upstream);
    case RECORDER:
        return os_memory_recorder_create(
            upstream,
            &(os_memory_recorder_options_t){.sink = print_nowhere, .records = 4, .flush_at = 3});
    case WRAPPER:
        return create_wrapper(storage, upstream);
    case MINIMAL:
        return create_minimal(storage, upstream);
    case FORWARDER:
        return knows_sizes(below) && !below->is_shown && below->kind != VIEW
                   ? create_forwarder(storage, upstream)
                   : NULL;
    case USER_ADAPTER:
        return create_adapter(storage, upstream);
    case FENCE:
        return is_heap(below) && !below->dependants ? os_memory_fence_create(storage, upstream)
                                                    : NULL;
    default:
        return below->kind == SET ? os_memory_regions_view(upstream, (uint32_t)choose(4), storage)
                                  : NULL;
    }
}

static block_t *take_block_for(node_t *guest)
{
    node_t *host = choose_node();
    if (host->birth >= guest->birth)
        return NULL;
    bool by_malloc = host == model.current && choose(4);
    block_t *block = allocate_block(by_malloc ? NULL : host, 400 + choose(256) * 16, 0);
    if (block) {
        block->guest = guest;
        block->owner->dependants++;
    }
    return block;
}

static void release_memory_of(node_t *node)
{
    FOR_EACH_BLOCK (block) {
        if (block->guest == node) {
            unwatch(block->start, block->bytes);
            paint(block->start, block->bytes, block->birth);
            block->owner->dependants--;
            free_block(block);
        }
    }
    if (node->arena == arenas[number_of(node)]) {
        overwrite(node->arena, node->arena_bytes);
        poison(node->arena, node->arena_bytes);
    }
    if (node->has_bank) {
        overwrite(banks[number_of(node)], BANK_BYTES);
        poison(banks[number_of(node)], BANK_BYTES);
    }
    *node = (node_t){0};
}

static void begin_node(node_t *node, kind_t kind, size_t arena_bytes)
{
    *node = (node_t){.kind = kind,
                     .birth = ++model.clock,
                     .arena = arenas[number_of(node)],
                     .arena_bytes = arena_bytes};
    unwatch(node->arena, arena_bytes);
}

static void choose_lock(const node_t *node)
{
    size_t choice = choose(node->kind == SET ? 2 : 6);
    if (choice > 1 || node->kind == VIEW || node->kind == NULL_RESOURCE)
        return;
    if (!choice && node->upstream) /* That would put the section before upstream's lock. */
        return;
    TRACE("  with %s\n", choice ? "a lock" : "the section as its lock");
    os_memory_set_lock(node->memory,
                       choice ? get_lock((size_t)number_of(node)) : &os_memory_critical_section);
}

void create_first_node(void)
{
    node_t *node = model.current = model.nodes;
    size_t kind = choose(BEST_FIT + 2);
    begin_node(node, kind <= BEST_FIT ? (kind_t)kind : WRAPPER, ARENA_BYTES - choose(256) * 64);
    /* A wrapper, over a heap that the model does not know, stands in for the C library's heap. */
    node->memory = is_heap(node)
                       ? create_in_arena(node)
                       : create_wrapper((user_t *)node->arena,
                                        os_memory_tlsf_create(node->arena + sizeof(user_t),
                                                              node->arena_bytes - sizeof(user_t)));
    if (IS_WATCHED_BUILD || !is_heap(node))
        REQUIRE(os_memory_join_section(node->memory));
    REQUIRE(node->memory && os_memory_get_default() == node->memory);
    TRACE("0 is %s\n", os_memory_get_name(node->memory));
    choose_lock(node);
}

static void stack_on(node_t *node, node_t *below)
{
    node->upstream = below;
    node->has_unfenced_blocks = below->has_unfenced_blocks;
    below->dependants++;
    below->was_forwarded_to |= node->kind == FORWARDER;
    below->is_shown |= node->kind == FORWARDER;
}

/* Nothing else may allocate under a fence, so it takes the heap's place as the default. */
static void close_heap_under(node_t *fence)
{
    node_t *heap = fence->upstream;
    fence->has_unfenced_blocks =
        heap == model.nodes || os_memory_get_allocated_chunks(heap->memory);
    if (heap == model.current)
        swap_default(fence);
    heap->is_fenced = true;
    if (heap == model.current)
        end_node(fence);
}

static node_t *choose_upstream(kind_t kind)
{
    FOR_EACH_NODE (node)
        if (kind == VIEW && node->kind == SET && choose(4))
            return node;
    return choose_node();
}

void create_node(void)
{
    node_t *node = model.nodes;
    while (node->memory)
        if (++node == model.nodes + NODES)
            return;
    kind_t kind = (kind_t)choose(KINDS);
    begin_node(node, kind, kind <= CELLS ? 1024 + choose(256) * 72 : 1024);
    const block_t *host = kind <= CELLS && choose(3) == 1 ? take_block_for(node) : NULL;
    if (host) {
        node->arena = host->start;
        node->arena_bytes = host->bytes;
    }
    bool is_stacked = (kind > CELLS && kind <= VIEW) || (kind == MONOTONIC && choose(2));
    node_t *below = is_stacked ? choose_upstream(kind) : NULL;
    node->memory = kind <= CELLS ? create_in_arena(node)
                   : below       ? create_over(node, below)
                   : kind == SET ? create_set(node)
                                 : os_memory_get_null();
    if (!node->memory) {
        release_memory_of(node);
        return;
    }
    TRACE("%d is %s at %p, over %d\n", number_of(node), os_memory_get_name(node->memory),
          (void *)node->memory, number_of(below));
    if (below && kind == MONOTONIC)
        REQUIRE(os_memory_monotonic_set_upstream(node->memory, below->memory));
    if (below)
        stack_on(node, below);
    choose_lock(node);
    forget_lock_order();
    if (kind == FENCE)
        close_heap_under(node);
    else if (choose(2))
        swap_default(node);
}

void swap_default(node_t *node)
{
    TRACE("%d becomes the default\n", number_of(node));
    forget_lock_order();
    os_memory_t *previous = os_memory_set_default(node == model.nodes ? NULL : node->memory);
    forget_lock_order();
    REQUIRE(previous ? previous == model.current->memory : model.swaps >= 4);
    if (previous)
        model.current = node;
    model.swaps++;
    REQUIRE(os_memory_get_default() == model.current->memory);
}

void add_bank(node_t *node)
{
    if (!is_heap(node) || node->has_bank)
        return;
    TRACE("%d gets a bank\n", number_of(node));
    unwatch(banks[number_of(node)], BANK_BYTES);
    REQUIRE(os_memory_add_region(node->memory, banks[number_of(node)], BANK_BYTES));
    node->has_bank = true;
}

void borrow_region(node_t *node)
{
    const block_t *block = is_heap(node) ? take_block_for(node) : NULL;
    if (block) {
        TRACE("%d gets that as a region\n", number_of(node));
        REQUIRE(os_memory_add_region(node->memory, block->start, block->bytes));
    }
}

static void mark_or_rewind(node_t *node)
{
    if (!node->mark_time || choose(4) == 1) {
        TRACE("mark %d\n", number_of(node));
        node->mark = os_memory_monotonic_mark(node->memory);
        node->mark_time = ++model.clock;
    } else if (!node->dependants) {
        TRACE("rewind %d\n", number_of(node));
        os_memory_monotonic_rewind(node->memory, node->mark);
        forget_blocks(node, node->mark_time);
    }
}

void adjust_node(node_t *node)
{
    if (node->kind == MONOTONIC) {
        mark_or_rewind(node);
    } else if (node->kind == GUARD) {
        REQUIRE(os_memory_guard_set_quarantine(node->memory, choose(8), 4096));
    } else if (node->kind == LIMIT && choose(2)) {
        os_memory_limit_set_quota(node->memory, choose(256) * 32);
    } else if (node->kind == LIMIT) {
        os_memory_failure_plan_t plan = {.nth = choose(4)};
        plan.one_in = (uint32_t)choose(2) * 3;
        os_memory_limit_plan_failures(node->memory, &plan);
        node->has_plan = plan.nth || plan.one_in;
    }
}

/* Whether a reset frees its own blocks, and no others. */
static bool can_reset(const node_t *node)
{
    return node->kind <= WRAPPER || node->kind == USER_ADAPTER;
}

void reset_node(node_t *node)
{
    if (node->dependants || node == model.nodes || !can_reset(node))
        return;
    TRACE("reset %d\n", number_of(node));
    os_memory_reset(node->memory);
    forget_blocks(node, 0);
    node->mark_time = 0;
}

/* Leaves a resource in one of the states in which the library must have let go of it. */
static void vacate(node_t *node)
{
    enum { EMPTY, RESET, DESTROY, WAYS };
    size_t way = choose(WAYS);
    if (way == RESET)
        reset_node(node);
    if (way == EMPTY || !can_reset(node)) {
        FOR_EACH_BLOCK (block)
            if (block->owner == node)
                free_block(block);
        settle();
    }
    /* A set is not told when its regions are emptied by calls on themselves. */
    bool needs_destroy = keeps_a_list(node) || node->kind == SET ||
                         (node->kind == MONOTONIC &&
                          (node->upstream || os_memory_get_allocated_chunks(node->memory)));
    if (way == DESTROY || needs_destroy) {
        TRACE("destroy %d\n", number_of(node));
        os_memory_destroy(node->memory);
    }
    forget_blocks(node, 0);
}

void end_node(node_t *node)
{
    if (node->dependants || node == model.current || (node == model.nodes && model.current))
        return;
    TRACE("end %d\n", number_of(node));
    if (node != model.nodes && node->kind != NULL_RESOURCE) {
        vacate(node);
        /* Were it still an owner, only luck would show that the library reads it. */
        REQUIRE(!os_memory_owners_find(node->memory));
    }
    if (node->upstream) {
        node->upstream->dependants--;
        node->upstream->is_fenced = false;
        node->upstream->is_shown &= node->kind != FORWARDER;
    }
    for (size_t i = 0; i < MOST_MEMBERS; i++)
        if (node->members[i]) {
            node->members[i]->dependants--;
            node->members[i]->is_shown = false;
        }
    release_memory_of(node);
}
