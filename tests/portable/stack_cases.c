/* Handlers, locks and deferred blocks, where one resource lies on another. */
#include <string.h>

#include "cases.h"
#include "store.h"

enum { BANK_BYTES = 32768 };

static size_t handler_calls;

static bool add_bank(os_memory_t *heap, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    NOTE(!os_memory_test.locks_held);
    return os_memory_add_region(heap, scratch + ++handler_calls * BANK_BYTES, BANK_BYTES);
}

/* An adapter of a user's, through the public calls. */
static void *pass_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    return os_memory_upstream_allocate(adapter, adapter->upstream, bytes, alignment);
}

static void pass_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    os_memory_upstream_deallocate(adapter, adapter->upstream, block, bytes, alignment);
}

static os_memory_t *passing_to(os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {.allocate = pass_allocate,
                                              .deallocate = pass_deallocate};
    static os_memory_adapter_t adapter;
    return os_memory_adapter_init(&adapter, &vtable, upstream);
}

enum { STACK_KINDS = ADAPTER_KINDS + 4 };

/* Each kind of resource that has an upstream. */
static os_memory_t *stack_on(size_t kind, os_memory_t *upstream)
{
    static os_memory_fence_t fence;
    static os_memory_regions_t set;
    static os_memory_region_t region;
    os_memory_t *top;
    switch (kind) {
    case ADAPTER_KINDS:
        return os_memory_fence_create(&fence, upstream);
    case ADAPTER_KINDS + 1:
        top = os_memory_monotonic_create(scratch + 20000, 1024);
        os_memory_monotonic_set_upstream(top, upstream);
        return top;
    case ADAPTER_KINDS + 2:
        region = (os_memory_region_t){.memory = upstream};
        os_memory_regions_add(top = os_memory_regions_create(&set), &region);
        return top;
    case ADAPTER_KINDS + 3:
        return passing_to(upstream);
    default:
        return stack_adapter(kind, upstream);
    }
}

static void upstreams_handler_is_asked_once_through_any_stack(void)
{
    for (size_t i = 0; i < 3 * STACK_KINDS; i++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
        os_memory_t *top = stack_on(i % STACK_KINDS, heap);
        os_memory_set_out_of_memory_handler(heap, add_bank);
        os_memory_set_lock(top, i / STACK_KINDS == 1 ? &os_memory_test_lock : NULL);
        handler_calls = 0;
        if (i / STACK_KINDS == 2) {
            os_memory_set_default(top);
            void *block = store_malloc(10000);
            NOTE(os_memory_owns(heap, block));
            store_free(block);
            os_memory_set_default(NULL);
        } else {
            NOTE(os_memory_allocate(top, 10000, 0));
        }
        os_memory_destroy(top);
        EXPECT(handler_calls == 1);
    }
}

static bool retry_in_vain(os_memory_t *heap, size_t bytes, size_t alignment)
{
    (void)heap, (void)bytes, (void)alignment;
    NOTE(handler_calls++ == 0);
    return true;
}

static bool decline_after_upstream(os_memory_t *top, size_t bytes, size_t alignment)
{
    (void)top, (void)bytes, (void)alignment;
    NOTE(handler_calls++ == 1);
    return false;
}

static void each_handler_of_a_stack_is_asked_once_from_the_lowest_up(void)
{
    for (size_t i = 0; i < 2 * STACK_KINDS; i++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
        if (i / 2 == ADAPTER_KINDS + 2) /* a view's handler stands in for its regions' */
            continue;
        os_memory_t *top = stack_on(i / 2, heap);
        os_memory_set_out_of_memory_handler(heap, i % 2 ? retry_in_vain : add_bank);
        os_memory_set_out_of_memory_handler(top, decline_after_upstream);
        handler_calls = 0;
        NOTE((os_memory_allocate(top, 10000, 0) == NULL) == i % 2);
        os_memory_destroy(top);
        EXPECT(handler_calls == 1 + i % 2);
    }
}

static void destroying_an_adapter_gives_its_deferred_blocks_back(void)
{
    for (size_t kind = 0; kind < STACK_KINDS; kind++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 16384);
        os_memory_t *top = stack_on(kind, heap);
        os_memory_deallocate_deferred(top, os_memory_allocate(top, 2000, 0));
        os_memory_destroy(top);
        EXPECT(os_memory_get_allocated_chunks(heap) == 0);
    }
}

/* So an interrupt that the port refuses can still use it. */
static void a_locked_heap_under_the_default_stays_out_of_the_section(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 4096);
    os_memory_set_lock(heap, &os_memory_test_lock);
    uintptr_t mode = heap->entry.mode;
    os_memory_t *top = passing_to(heap);
    os_memory_set_default(top);
    os_memory_set_default(NULL);
    os_memory_destroy(top);
    EXPECT(heap->entry.mode == mode);
}

static void upstreams_misuse_is_reported_at_the_top_and_unlocked(void)
{
    os_memory_t *top = passing_to(os_memory_tlsf_create(scratch, 4096));
    for (int is_locked = 0; is_locked < 2; is_locked++) {
        os_memory_set_lock(top, is_locked ? &os_memory_test_lock : NULL);
        void *block = os_memory_allocate(top, 10, 0);
        os_memory_deallocate(top, block, 10, 0);
        os_memory_deallocate(top, block, 10, 0);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block) && os_memory_test.error_memory == top);
    }
}

static void a_call_site_passes_through_a_users_adapter(void)
{
    os_memory_t *tracker = os_memory_tracker_create(os_memory_tlsf_create(scratch, 4096), NULL);
    os_memory_total_t total;
    EXPECT(os_memory_allocate_at(passing_to(tracker), 10, 0, scratch));
    EXPECT(os_memory_tracker_get_totals(tracker, 0, OS_MEMORY_BY_SITE, &total, 1) == 1 &&
           total.key == (uintptr_t)scratch);
}

static void a_block_deferred_upstream_causes_no_failure(void)
{
    for (size_t kind = 0; kind < STACK_KINDS; kind++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 16000);
        os_memory_t *top = stack_on(kind, heap);
        os_memory_deallocate_deferred(heap, os_memory_allocate(heap, 9000, 0));
        EXPECT(os_memory_allocate(top, 9000, 0));
    }
}

static void a_deferred_neighbour_lets_a_block_grow(void)
{
    for (int way = 0; way < 3; way++) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 12000);
        os_memory_set_lock(heap, way == 1 ? &os_memory_test_lock : NULL);
        os_memory_set_default(way == 2 ? heap : NULL);
        void *block = os_memory_allocate(heap, 6000, 0);
        os_memory_deallocate_deferred(way == 2 ? NULL : heap, os_memory_allocate(heap, 3000, 0));
        NOTE(block == (way == 2 ? store_realloc(block, 8000)
                                : os_memory_reallocate(heap, block, 6000, 8000, 0)));
        os_memory_deallocate(heap, block, 0, 0);
        os_memory_set_default(NULL);
    }
}

static os_memory_t *interrupted;
static void *taken_meanwhile;

static void release_and_interrupt(void *context, uintptr_t state)
{
    os_memory_t *memory = interrupted;
    os_memory_test_lock.release(context, state);
    interrupted = NULL;
    if (memory)
        taken_meanwhile = os_memory_allocate(memory, 64, 0);
}

static void a_request_that_comes_while_deferred_blocks_are_taken_back_finds_them(void)
{
    const os_memory_lock_t lock = {os_memory_test_lock.acquire, release_and_interrupt, NULL};
    os_memory_t *pool = os_memory_pool_create(scratch, OS_MEMORY_POOL_ARENA_BYTES(8, 64), 64);
    void *blocks[8];
    os_memory_set_lock(pool, &lock);
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = os_memory_allocate(pool, 64, 0);
    for (size_t i = 0; i < COUNT(blocks); i++)
        os_memory_deallocate_deferred(pool, blocks[i]);
    interrupted = pool;
    EXPECT(os_memory_allocate(pool, 64, 0) && taken_meanwhile);
}

static void a_locked_adapter_that_was_the_default_takes_its_lock_once(void)
{
    os_memory_t *limit = os_memory_limit_create(os_memory_get_default(), 10000);
    os_memory_set_lock(limit, &os_memory_test_lock);
    os_memory_t *previous = os_memory_set_default(limit);
    void *block = store_malloc(100);
    os_memory_set_default(previous);
    os_memory_deallocate_deferred(NULL, block);
    NOTE(os_memory_allocate(limit, 9900, 0) && os_memory_get_allocated_chunks(limit) == 1);
    os_memory_destroy(limit);
}

static void a_sets_peak_has_been_reached(void)
{
    static os_memory_regions_t set, views[2];
    static os_memory_region_t regions[2];
    os_memory_t *all = os_memory_regions_create(&set);
    void *blocks[2];
    size_t most = 0;
    for (uint32_t i = 0; i < 2; i++) {
        regions[i] =
            (os_memory_region_t){.memory = os_memory_tlsf_create(scratch + i * BANK_BYTES, 16384),
                                 .capabilities = {i + 1}};
        os_memory_regions_add(all, &regions[i]);
        void *block = os_memory_allocate(os_memory_regions_view(all, i + 1, &views[i]), 15000, 0);
        most = os_memory_get_allocated_bytes(all);
        os_memory_deallocate(all, block, 0, 0);
    }
    EXPECT(os_memory_get_peak_bytes(all) == most);
    for (size_t i = 0; i < 2; i++)
        blocks[i] = os_memory_allocate(&views[i].memory, 9000, 0);
    blocks[0] = os_memory_reallocate(all, blocks[0], 0, 10000, 0);
    most = os_memory_get_allocated_bytes(all);
    for (size_t i = 0; i < 2; i++)
        os_memory_deallocate(all, blocks[i], 0, 0);
    EXPECT(most > 19000 && os_memory_get_peak_bytes(all) == most);
}

static void pools_give_a_block_below_them_back_to_their_heap(void)
{
    os_memory_pools_t pools;
    EXPECT(os_memory_pools_create(&pools, scratch + BANK_BYTES, 4096,
                                  &(os_memory_pool_plan_t){32, 8}, 1) &&
           os_memory_add_region(pools.heap, scratch, 16384));
    void *block = os_memory_pools_allocate(&pools, 8000, 0);
    os_memory_pools_deallocate(&pools, os_memory_pools_reallocate(&pools, block, 9000, 0));
    EXPECT(block && !os_memory_get_allocated_chunks(pools.heap));
}

static void a_limit_costs_four_words_a_block_and_a_tracker_six(void)
{
    for (size_t words = 4; words <= 6; words += 2) {
        os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
        os_memory_t *top = words == 4 ? os_memory_limit_create(heap, SIZE_MAX)
                                      : os_memory_tracker_create(heap, NULL);
        char *block = os_memory_allocate(top, 40, 0);
        EXPECT(os_memory_usable_size(heap, block - OS_MEMORY_ROUND_UP(words * sizeof(void *))));
    }
}

static void adapters_on_one_heap_tell_their_blocks_apart(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    os_memory_t *ours = os_memory_limit_create(heap, SIZE_MAX);
    char *own = os_memory_allocate(ours, 100, 0);
    char *const others[] = {os_memory_allocate(os_memory_limit_create(heap, SIZE_MAX), 100, 0),
                            os_memory_allocate(heap, 100, 0)};
    for (size_t i = 0; i < COUNT(others); i++) {
        os_memory_deallocate(ours, others[i], 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, others[i]) &&
               !os_memory_owns(ours, others[i]));
    }
    memset(own, 0, 100);
    os_memory_deallocate(ours, own + 48, 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_BAD_POINTER, own + 48) && os_memory_owns(ours, own + 99));
}

static void very_large_blocks_keep_their_sizes_under_an_adapter(void)
{
    for (size_t kind = 0; kind < 2; kind++) {
        os_memory_t *top = stack_adapter(kind, os_memory_tlsf_create(scratch, 3 << 20));
        size_t bytes = 262143;
        char *block = os_memory_allocate(top, bytes, 0);
        for (block[0] = 7; bytes < 1000000; bytes += bytes < 262146 ? 1 : 300000) {
            block = os_memory_reallocate(top, block, 0, bytes, 0);
            EXPECT(block && block[0] == 7 && os_memory_usable_size(top, block) == bytes);
        }
        EXPECT(os_memory_check(top));
    }
}

static bool expect_ascending(void *last, const os_memory_chunk_t *chunk)
{
    if (chunk->allocated) {
        NOTE((uintptr_t)chunk->block > *(uintptr_t *)last);
        *(uintptr_t *)last = (uintptr_t)chunk->block;
    }
    return true;
}

static void an_adapter_is_walked_in_ascending_order(void)
{
    for (size_t kind = 0; kind < ADAPTER_KINDS; kind++) {
        os_memory_t *top = stack_adapter(kind, os_memory_tlsf_create(scratch, 60000));
        void *blocks[100] = {0};
        uint32_t seed = 3;
        for (size_t i = 0; i < 1000; i++) {
            void **block = &blocks[next_random(&seed) % COUNT(blocks)];
            os_memory_deallocate(top, *block, 0, 0);
            *block = os_memory_allocate(top, next_random(&seed) % 60, 0);
        }
        uintptr_t last = 0;
        EXPECT(os_memory_walk(top, expect_ascending, &last) && last && os_memory_check(top));
    }
}

const case_t stack_cases[] = {
    CASE(upstreams_handler_is_asked_once_through_any_stack),
    CASE(each_handler_of_a_stack_is_asked_once_from_the_lowest_up),
    CASE(destroying_an_adapter_gives_its_deferred_blocks_back),
    CASE(a_locked_heap_under_the_default_stays_out_of_the_section),
    CASE(upstreams_misuse_is_reported_at_the_top_and_unlocked),
    CASE(a_call_site_passes_through_a_users_adapter),
    CASE(a_block_deferred_upstream_causes_no_failure),
    CASE(a_deferred_neighbour_lets_a_block_grow),
    CASE(a_request_that_comes_while_deferred_blocks_are_taken_back_finds_them),
    CASE(a_locked_adapter_that_was_the_default_takes_its_lock_once),
    CASE(a_sets_peak_has_been_reached),
    CASE(pools_give_a_block_below_them_back_to_their_heap),
    CASE(a_limit_costs_four_words_a_block_and_a_tracker_six),
    CASE(adapters_on_one_heap_tell_their_blocks_apart),
    CASE(very_large_blocks_keep_their_sizes_under_an_adapter),
    CASE(an_adapter_is_walked_in_ascending_order),
    {0},
};
