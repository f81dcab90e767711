/* The default resource, through the free store that malloc is a skin over. */
#include "cases.h"
#include "store.h"

static size_t chunks_of(os_memory_t *memory)
{
    return os_memory_get_allocated_chunks(memory);
}

static os_memory_t *heap_at(size_t index)
{
    return os_memory_tlsf_create(scratch + index * 8192, 8192);
}

static void get_returns_what_was_set_and_null_restores_the_first(void)
{
    os_memory_t *first = os_memory_get_default();
    os_memory_t *heap = heap_at(0);
    EXPECT(os_memory_set_default(heap) == first && os_memory_get_default() == heap);
    EXPECT(os_memory_set_default(heap) == heap);
    EXPECT(os_memory_set_default(NULL) == heap && os_memory_get_default() == first);
    EXPECT(os_memory_set_default(first) == first);
}

static void blocks_go_home_after_many_swaps(void)
{
    enum { HEAPS = 20 };
    os_memory_t *heaps[HEAPS];
    void *blocks[HEAPS];
    for (size_t i = 0; i < HEAPS; i++) {
        heaps[i] = i % 3 ? heap_at(i) : os_memory_first_fit_create(scratch + i * 8192, 8192);
        EXPECT(os_memory_set_default(heaps[i]));
        paint(blocks[i] = store_malloc(100), 100, i);
    }
    for (size_t i = 0; i < HEAPS; i++) {
        void *neighbour = os_memory_allocate(heaps[i], 100, 0);
        blocks[i] = store_realloc(blocks[i], 1000);
        EXPECT(os_memory_owns(heaps[i], blocks[i]) && is_painted(blocks[i], 100, i));
        EXPECT(store_usable_size(blocks[i]) >= 1000);
        store_free(neighbour);
    }
    for (size_t i = 0; i < HEAPS; i++) {
        store_free(blocks[i]);
        EXPECT(chunks_of(heaps[i]) == 0);
    }
    os_memory_set_default(NULL);
}

static void a_default_may_live_in_a_block_of_another(void)
{
    for (int inner_first = 0; inner_first < 2; inner_first++) {
        os_memory_t *outer = heap_at(0);
        void *arena = os_memory_allocate(outer, 4000, 0);
        os_memory_t *inner = os_memory_pool_create(arena, 4000, 64);
        os_memory_t *order[2] = {inner_first ? inner : outer, inner_first ? outer : inner};
        void *blocks[2][2];
        for (size_t i = 0; i < 2; i++) {
            os_memory_set_default(order[i]);
            blocks[i][0] = store_malloc(64); /* the pool's first block is the arena's own address */
            blocks[i][1] = store_malloc(64);
        }
        for (size_t i = 0; i < 4; i++)
            store_free(blocks[i / 2][i % 2]);
        EXPECT(chunks_of(inner) == 0 && chunks_of(outer) == 1);
        os_memory_set_default(NULL);
        store_free(arena);
        EXPECT(chunks_of(outer) == 0);
    }
}

static void a_full_former_default_lets_a_block_move_on(void)
{
    os_memory_t *pool = os_memory_pool_create(scratch, 4096, 32);
    os_memory_t *heap = heap_at(1);
    os_memory_set_default(pool);
    void *block = store_malloc(32);
    paint(block, 32, 1);
    EXPECT(!store_realloc(block, 100));
    os_memory_set_default(heap);
    block = store_realloc(block, 100);
    EXPECT(os_memory_owns(heap, block) && is_painted(block, 32, 1) && chunks_of(pool) == 0);
    store_free(block);
    os_memory_set_default(NULL);
}

static void a_resource_of_two_functions_can_be_the_default(void)
{
    static minimal_t minimal;
    os_memory_t *heap = heap_at(0);
    os_memory_set_default(heap);
    void *plain = store_malloc(10);
    os_memory_set_default(minimal_create(&minimal, heap));
    void *blocks[30];
    for (size_t i = 0; i < COUNT(blocks); i++)
        paint(blocks[i] = store_malloc(i), i, i);
    os_memory_set_default(heap);
    store_free(plain);
    EXPECT(minimal.live == COUNT(blocks));
    for (size_t i = 0; i < COUNT(blocks); i++) {
        void *block = store_realloc(blocks[i * 7 % COUNT(blocks)], 200);
        EXPECT(is_painted(block, i * 7 % COUNT(blocks), i * 7 % COUNT(blocks)) &&
               store_usable_size(block) == 200);
        store_free(block);
        EXPECT(minimal.live == COUNT(blocks) - i - 1 && minimal.bytes > 200);
    }
    EXPECT(chunks_of(heap) == 0);
    os_memory_set_default(NULL);
}

/* The arena is overwritten as soon as the resource holds nothing, as a stack frame would be. */
static void an_emptied_former_default_is_forgotten(void)
{
    for (int way = 0; way < 3; way++) {
        os_memory_t *heap = heap_at(0);
        os_memory_set_default(heap);
        void *block = store_malloc(10);
        os_memory_set_default(NULL);
        if (way == 0)
            store_free(block);
        else if (way == 1)
            os_memory_deallocate(heap, block, 0, 0);
        else
            os_memory_reset(heap);
        paint(scratch + sizeof(os_memory_t) + 8, 4096, 1);
        void *other = store_malloc(10);
        store_free(store_realloc(other, 5000));
        store_free(block);
        EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, block));
    }
}

static void an_arena_may_be_used_again_with_blocks_leaked(void)
{
    for (int round = 0; round < 3; round++) {
        os_memory_t *heap = heap_at(0);
        os_memory_set_default(heap);
        store_free(store_malloc(10));
        EXPECT(store_malloc(10) && chunks_of(heap) == 1);
        os_memory_set_default(round ? NULL : heap);
    }
    os_memory_reset((os_memory_t *)heap_at(0));
    os_memory_set_default(NULL);
}

static size_t handler_calls;

static bool count_call(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    handler_calls += os_memory_get_total_bytes(memory) > 0;
    return false;
}

static void the_store_honours_the_defaults_lock_and_handler(void)
{
    os_memory_t *heap = heap_at(0);
    os_memory_set_default(heap);
    os_memory_set_out_of_memory_handler(heap, count_call);
    handler_calls = 0;
    void *block = store_malloc(100);
    EXPECT(!store_malloc(9000) && handler_calls == 1);
    EXPECT(!store_realloc(block, 9000) && handler_calls == 2);

    os_memory_set_lock(heap, &os_memory_test_lock);
    size_t taken = os_memory_test.locks_taken;
    store_free(block);
    EXPECT(os_memory_test.locks_taken == taken + 1);
    store_free(block);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
    os_memory_set_default(NULL);
}

static void the_null_resource_forbids_allocation(void)
{
    void *block = store_malloc(10);
    os_memory_set_default(os_memory_get_null());
    EXPECT(!store_malloc(1));
    store_free(block);
    os_memory_set_default(NULL);
}

static void blocks_deferred_to_the_store_go_home(void)
{
    os_memory_t *former = heap_at(0);
    os_memory_t *heap = heap_at(1);
    os_memory_set_default(former);
    void *old = store_malloc(10);
    os_memory_set_default(heap);
    void *block = store_malloc(6000);
    os_memory_deallocate_deferred(NULL, old);
    os_memory_deallocate_deferred(NULL, block);
    EXPECT(chunks_of(heap) == 1 && (block = store_malloc(6000)) && chunks_of(former) == 0);
    os_memory_deallocate_deferred(NULL, block);
    EXPECT(block = os_memory_allocate(heap, 6000, 0));
    os_memory_deallocate_deferred(heap, block);
    EXPECT((block = store_malloc(8)) && chunks_of(heap) == 1);
    os_memory_deallocate_deferred(NULL, block);
    os_memory_deallocate_deferred(NULL, block);
    EXPECT(os_memory_coalesce(heap) && reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
    os_memory_set_default(NULL);
}

static void a_default_that_keeps_no_sizes_refuses_bad_requests_and_pointers(void)
{
    minimal_t minimal;
    os_memory_set_default(minimal_create(&minimal, heap_at(0)));
    char *block = store_malloc(64);
    NOTE(!os_memory_store_allocate(8, 24, NULL) && !store_malloc(9000));
    store_free(block + OS_MEMORY_ALIGNMENT);
    NOTE(reported(OS_MEMORY_ERROR_BAD_POINTER, block + OS_MEMORY_ALIGNMENT));
    NOTE(!store_realloc(block + OS_MEMORY_ALIGNMENT, 8) &&
         one_error_at(block + OS_MEMORY_ALIGNMENT));
    NOTE(!store_realloc(block, 9000) && minimal.live == 1);
    store_free(block);
    os_memory_set_default(NULL);
    EXPECT(minimal.live == 0);
}

static void a_former_default_can_be_destroyed_but_the_first_cannot(void)
{
    os_memory_t *first = os_memory_get_default();
    void *blocks[2];
    for (size_t i = 0; i < COUNT(blocks); i++) {
        os_memory_set_default(heap_at(i));
        blocks[i] = store_malloc(10);
    }
    os_memory_t *newest = os_memory_set_default(heap_at(2));
    void *old = os_memory_allocate(first, 10, 0);
    os_memory_destroy(first);
    os_memory_destroy(newest);
    store_free(old);
    store_free(blocks[0]);
    os_memory_set_default(NULL);
    EXPECT(os_memory_test.errors == 0);
    store_free(blocks[1]);
    EXPECT(one_error_at(blocks[1]));
}

static void a_resource_of_two_functions_can_lie_on_an_adapter_that_was_the_default(void)
{
    minimal_t minimal;
    os_memory_t *tracker = os_memory_tracker_create(os_memory_get_default(), NULL);
    os_memory_set_default(tracker);
    void *older = store_malloc(10);
    os_memory_set_default(minimal_create(&minimal, tracker));
    store_free(store_malloc(10));
    store_free(older);
    os_memory_set_default(NULL);
    NOTE(minimal.live == 0 && chunks_of(tracker) == 0);
    os_memory_destroy(tracker);
}

static void a_default_may_have_a_region_in_a_block_of_another(void)
{
    os_memory_t *first = os_memory_get_default();
    os_memory_t *heap = heap_at(0);
    void *region = os_memory_allocate(first, 12000, 0);
    os_memory_set_default(heap);
    os_memory_add_region(heap, region, 12000);
    void *block = store_malloc(10000);
    os_memory_set_default(NULL);
    store_free(block);
    NOTE(block && chunks_of(heap) == 0);
    os_memory_destroy(heap);
    store_free(region);
}

static void a_rewound_former_default_is_forgotten(void)
{
    os_memory_t *arena = os_memory_monotonic_create(scratch, 4096);
    os_memory_mark_t mark = os_memory_monotonic_mark(arena);
    os_memory_set_default(arena);
    void *block = store_malloc(100);
    os_memory_set_default(NULL);
    os_memory_monotonic_rewind(arena, mark);
    store_free(block);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, block) &&
           os_memory_test.error_memory == os_memory_get_default());
}

static void a_views_block_goes_home_once_the_view_is_gone(void)
{
    static os_memory_regions_t set, view;
    static os_memory_region_t regions[2];
    os_memory_t *all = os_memory_regions_create(&set);
    regions[0] = (os_memory_region_t){.memory = os_memory_get_default(), .capabilities = {1}};
    regions[1] = (os_memory_region_t){.memory = heap_at(0), .capabilities = {2}};
    os_memory_set_lock(all, &os_memory_test_lock);
    os_memory_regions_add(all, &regions[0]);
    os_memory_regions_add(all, &regions[1]);
    os_memory_set_default(os_memory_regions_view(all, 2, &view));
    void *block = store_malloc(1000);
    os_memory_set_default(NULL);
    paint(&view, sizeof view, 1);
    store_free(store_malloc(16));
    NOTE(chunks_of(regions[1].memory) == 1);
    store_free(block);
    NOTE(chunks_of(regions[1].memory) == 0);
    os_memory_destroy(all);
}

static void a_fence_on_a_default_serves_its_older_blocks(void)
{
    os_memory_fence_t fence;
    os_memory_t *heap = heap_at(0);
    os_memory_set_default(heap);
    void *older[] = {store_malloc(20), store_malloc(20)};
    NOTE(os_memory_set_default(os_memory_fence_create(&fence, heap)));
    char *block = store_malloc(20);
    os_memory_cursor_t cursor = {0};
    NOTE(os_memory_check(&fence.memory));
    NOTE(os_memory_check_step(&fence.memory, &cursor, 16) != OS_MEMORY_STEP_DAMAGED);
    block[20] ^= 1;
    NOTE(!os_memory_check(&fence.memory));
    block[20] ^= 1;
    store_free(older[0]);
    store_free(store_realloc(older[1], 200));
    NOTE(os_memory_test.errors == 0);
    block[20] ^= 1;
    store_free(block);
    NOTE(reported(OS_MEMORY_ERROR_OVERRUN, block));
    block[20] ^= 1;
    store_free(block);
    os_memory_set_default(NULL);
    EXPECT(chunks_of(heap) == 0);
}

static void a_former_fence_is_told_of_an_overrun_and_a_present_one_of_no_false_one(void)
{
    os_memory_fence_t fence;
    os_memory_t *heap = heap_at(0);
    os_memory_set_default(os_memory_fence_create(&fence, heap));
    char *fenced = store_malloc(20);
    os_memory_set_default(heap);
    fenced[20] ^= 1;
    store_free(fenced);
    NOTE(reported(OS_MEMORY_ERROR_OVERRUN, fenced));
    fenced[20] ^= 1;
    void *plain = store_malloc(20);
    os_memory_set_default(&fence.memory);
    store_free(plain);
    store_free(fenced);
    os_memory_set_default(NULL);
    EXPECT(chunks_of(heap) == 0 && os_memory_test.errors == 0);
}

static void realloc_passes_on_what_an_adapter_further_down_reports(void)
{
    os_memory_t *guard = os_memory_guard_create(heap_at(0));
    os_memory_t *limit = os_memory_limit_create(guard, SIZE_MAX);
    os_memory_set_default(limit);
    char *block = store_malloc(20);
    block[20] ^= 1;
    store_realloc(block, 10);
    NOTE(os_memory_test.errors);
    os_memory_test.errors = 0;
    block[20] ^= 1;
    os_memory_set_default(NULL);
    os_memory_destroy(limit);
    os_memory_destroy(guard);
    EXPECT(os_memory_test.errors == 0);
}

const case_t default_cases[] = {
    CASE(get_returns_what_was_set_and_null_restores_the_first),
    CASE(blocks_go_home_after_many_swaps),
    CASE(a_default_may_live_in_a_block_of_another),
    CASE(a_full_former_default_lets_a_block_move_on),
    CASE(a_resource_of_two_functions_can_be_the_default),
    CASE(an_emptied_former_default_is_forgotten),
    CASE(an_arena_may_be_used_again_with_blocks_leaked),
    CASE(the_store_honours_the_defaults_lock_and_handler),
    CASE(the_null_resource_forbids_allocation),
    CASE(blocks_deferred_to_the_store_go_home),
    CASE(a_default_that_keeps_no_sizes_refuses_bad_requests_and_pointers),
    CASE(a_former_default_can_be_destroyed_but_the_first_cannot),
    CASE(a_resource_of_two_functions_can_lie_on_an_adapter_that_was_the_default),
    CASE(a_default_may_have_a_region_in_a_block_of_another),
    CASE(a_rewound_former_default_is_forgotten),
    CASE(a_views_block_goes_home_once_the_view_is_gone),
    CASE(a_fence_on_a_default_serves_its_older_blocks),
    CASE(a_former_fence_is_told_of_an_overrun_and_a_present_one_of_no_false_one),
    CASE(realloc_passes_on_what_an_adapter_further_down_reports),
    {0},
};
