/* What holds for every adapter, alone and in a stack. */
#include <string.h>

#include "cases.h"
#include "store.h"

static os_memory_t *heap;

/* Adapters of one kind, or each of the next kind. */
static os_memory_t *stack_on(create_t *create, size_t kind, size_t layers)
{
    os_memory_t *top = heap = create(scratch + 8, 60000);
    for (size_t i = 0; i < layers; i++)
        top = stack_adapter(kind + i, top);
    return top;
}

static void a_large_alignment_costs_an_adapter_no_padding(void)
{
    FOR_EACH_HEAP (create) {
        for (size_t variant = 0; variant < 3 * ADAPTER_KINDS; variant++) {
            size_t layers = 1 + variant / ADAPTER_KINDS;
            os_memory_t *top = stack_on(create, variant, layers);
            for (size_t alignment = 128; alignment <= 8192; alignment *= 2) {
                os_memory_reset_peak(heap);
                size_t before = os_memory_get_allocated_bytes(heap);
                char *block = os_memory_allocate(top, 16, alignment);
                EXPECT(block && is_aligned(block, alignment));
                EXPECT(os_memory_get_peak_bytes(heap) - before <=
                       128 + (4 + 12 * layers) * sizeof(void *));
                paint(block, 16, 1);
                block = os_memory_reallocate(top, block, 16, 700, alignment);
                EXPECT(is_aligned(block, alignment) && is_painted(block, 16, 1));
                EXPECT(os_memory_check(top));
                os_memory_deallocate(top, block, 700, alignment);
                os_memory_coalesce(top);
            }
        }
    }
}

static void a_stack_pads_once_if_its_heap_takes_no_offset(void)
{
    minimal_t minimal;
    os_memory_t *top = minimal_create(&minimal, os_memory_tlsf_create(scratch, 60000));
    for (size_t kind = 0; kind < 3; kind++)
        top = stack_adapter(kind, top);
    void *block = os_memory_allocate(top, 16, 4096);
    EXPECT(block && is_aligned(block, 4096) && minimal.bytes < 4096 + 100);
    os_memory_deallocate(top, block, 16, 4096);
}

static void an_aligned_block_finds_the_hole_that_it_left_under_an_adapter(void)
{
    FOR_EACH_HEAP (create) {
        os_memory_t *limit = os_memory_limit_create(heap = create(scratch, 9000), SIZE_MAX);
        void *block = os_memory_allocate(limit, 1000, 1024);
        while (os_memory_allocate(heap, os_memory_get_largest_free(heap), 0))
            continue;
        os_memory_deallocate(limit, block, 0, 0);
        EXPECT(block && !os_memory_allocate(limit, 1000, 1 << 16) && os_memory_check(limit));
        EXPECT(os_memory_allocate(limit, 1000, 1024) == block);
    }
}

static void free_twice(os_memory_t *top, size_t bytes, size_t alignment)
{
    void *before = os_memory_allocate(top, bytes, 0);
    void *block = os_memory_allocate(top, bytes, alignment);
    void *after = os_memory_allocate(top, bytes, 0);
    os_memory_deallocate(top, block, 0, 0);
    for (size_t neighbours = 0; neighbours < 3; neighbours++) {
        os_memory_deallocate(top, block, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
        os_memory_deallocate(top, neighbours == 0 ? before : neighbours == 1 ? after : NULL, 0, 0);
        os_memory_coalesce(top);
    }
    EXPECT(os_memory_check(top));
}

static void a_second_free_is_a_double_free_under_every_adapter(void)
{
    FOR_EACH_HEAP (create)
        for (size_t variant = 0; variant < 6 * ADAPTER_KINDS; variant++)
            free_twice(stack_on(create, variant, 1 + variant / ADAPTER_KINDS % 3), 40,
                       variant < 3 * ADAPTER_KINDS ? 0 : 256);
    for (size_t kind = 0; kind < ADAPTER_KINDS; kind++) {
        minimal_t minimal;
        os_memory_t *top = stack_adapter(kind, os_memory_get_system());
        free_twice(top, 40, 0);
        os_memory_destroy(top);
        free_twice(
            stack_adapter(kind, minimal_create(&minimal, os_memory_tlsf_create(scratch, 9000))), 40,
            0);
    }
}

static void so_it_is_through_malloc(void)
{
    for (size_t kind = 0; kind < ADAPTER_KINDS; kind++) {
        os_memory_t *top = stack_adapter(kind, os_memory_get_default());
        os_memory_set_default(top);
        void *block = store_malloc(40);
        store_free(block);
        os_memory_coalesce(top);
        store_free(block);
        EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
        os_memory_set_default(NULL);
        os_memory_destroy(top);
    }
}

static void a_block_that_a_fence_below_refuses_stays_live(void)
{
    for (size_t kind = 1; kind < ADAPTER_KINDS; kind++) {
        os_memory_fence_t fence;
        os_memory_t *top = stack_adapter(
            kind, os_memory_fence_create(&fence, os_memory_tlsf_create(scratch, 9000)));
        char *block = os_memory_allocate(top, 20, 0);
        block[20] ^= 1;
        EXPECT(os_memory_verify(top, block) == OS_MEMORY_ERROR_OVERRUN);
        os_memory_deallocate(top, block, 0, 0);
        EXPECT(reported(OS_MEMORY_ERROR_OVERRUN, os_memory_test.error_address) &&
               os_memory_get_allocated_chunks(top) == 1);
        block[20] ^= 1;
        os_memory_deallocate(top, block, 0, 0);
        EXPECT(!os_memory_get_allocated_chunks(top));
    }
}

static void *kept_by_callback;
static size_t callback_depth;

static size_t allocate_in_callback(void)
{
    NOTE(!callback_depth++);
    store_free(store_realloc(store_malloc(10), 3000));
    store_free(kept_by_callback);
    kept_by_callback = store_malloc(7);
    return --callback_depth;
}

static uintptr_t get_task_by_allocating(void)
{
    return 5 + allocate_in_callback();
}

static size_t get_backtrace_by_allocating(void **frames, size_t capacity)
{
    frames[0] = &callback_depth;
    return (capacity > 0) + allocate_in_callback();
}

static bool note_task(void *context, const os_memory_tracked_t *block)
{
    if (block->site == &callback_depth)
        *(uintptr_t *)context = block->task;
    return true;
}

static void a_trackers_callback_may_allocate_in_any_stack(void)
{
    for (size_t variant = 0; variant < 3 * (ADAPTER_KINDS + 1); variant++) {
        static os_memory_slim_tracker_t slim;
        os_memory_tracker_options_t options = {.get_task = get_task_by_allocating,
                                               .get_backtrace = get_backtrace_by_allocating,
                                               .frames = variant % 3 == 1};
        heap = os_memory_tlsf_create(scratch, 200000);
        os_memory_t *tracker = variant % 3 == 2
                                   ? os_memory_slim_tracker_create(&slim, heap, &options)
                                   : os_memory_tracker_create(heap, &options);
        callback_depth = 0;
        kept_by_callback = NULL;
        os_memory_t *top = variant / 3 ? stack_adapter(variant / 3, tracker) : tracker;
        os_memory_set_default(top);
        void *block = store_realloc(store_malloc(20), 500);
        void *aligned = os_memory_store_allocate(20, 256, &callback_depth);
        uintptr_t task = 0;
        os_memory_tracker_visit(tracker, 0, note_task, &task);
        EXPECT(block && is_aligned(aligned, 256) && task == 5 && os_memory_check(top));
        store_free(block);
        store_free(aligned);
        store_free(kept_by_callback);
        os_memory_set_default(NULL);
        os_memory_destroy(top);
        EXPECT(!os_memory_test.errors);
    }
}

const case_t adapter_cases[] = {
    CASE(a_trackers_callback_may_allocate_in_any_stack),
    CASE(a_second_free_is_a_double_free_under_every_adapter),
    CASE(a_block_that_a_fence_below_refuses_stays_live),
    CASE(so_it_is_through_malloc),
    CASE(a_large_alignment_costs_an_adapter_no_padding),
    CASE(a_stack_pads_once_if_its_heap_takes_no_offset),
    CASE(an_aligned_block_finds_the_hole_that_it_left_under_an_adapter),
    {0},
};
