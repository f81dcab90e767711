/* The locks, the deferred blocks and the handlers of one call on a stack of resources. */
#include <string.h>

#include "interface/call.h"
#include "interface/reallocate.h"
#include "interface/upstream.h"
#include "probe.h"

static probe_t probe;
static set_t set;

/* A user's adapter that only passes calls on. */
static os_memory_adapter_t relay;
static const void *last_site;

static void *relay_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return os_memory_upstream_allocate(&relay, upstream_of(memory), bytes, alignment);
}

static void relay_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    last_site = relay.site;
    os_memory_upstream_deallocate(&relay, upstream_of(memory), block, bytes, alignment);
}

static os_memory_t *relay_over(os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {.allocate = relay_allocate,
                                              .deallocate = relay_deallocate};
    return os_memory_adapter_init(&relay, &vtable, upstream);
}

static void deallocate_twice_and_then_elsewhere(os_memory_t *memory, void *block, size_t bytes,
                                                size_t alignment)
{
    relay_deallocate(memory, block, bytes, alignment);
    relay_deallocate(memory, block, bytes, alignment);
    relay_deallocate(memory, &probe, bytes, alignment);
}

static void of_two_errors_upstream_the_later_is_reported_with_its_own_address(void)
{
    static const os_memory_vtable_t vtable = {.allocate = relay_allocate,
                                              .deallocate = deallocate_twice_and_then_elsewhere};
    os_memory_t *memory = os_memory_adapter_init(&relay, &vtable, heap_at(1));
    os_memory_deallocate(memory, os_memory_allocate(memory, 10, 0), 0, 0);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, &probe));
}

static void the_store_clears_a_block_that_was_in_use(void)
{
    store_free(memset(store_malloc(100), 'x', 100));
    const char *block = os_memory_store_allocate_cleared(10, 10, NULL);
    EXPECT(block && !block[0] && !block[50] && !block[99]);
}

static void a_default_takes_each_lock_under_it_once_and_before_the_section(void)
{
    const os_memory_lock_t *tops[] = {NULL, &os_memory_critical_section, &locks[0].lock};
    for (size_t i = 0; i < COUNT(tops); i++) {
        restart();
        os_memory_t *heap = os_memory_get_default();
        os_memory_set_lock(heap, &locks[0].lock);
        os_memory_t *limit = os_memory_limit_create(heap, SIZE_MAX);
        os_memory_set_default(limit);
        os_memory_set_lock(limit, tops[i]);
        os_memory_set_default(limit);
        size_t taken = locks[0].times_taken;
        EXPECT(store_malloc(10) && locks[0].times_taken == taken + 1);
    }
}

static void a_lock_outside_the_section_is_taken_by_its_own_resource(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_set_default(relay_over(heap));
    os_memory_set_lock(heap, &os_memory_test_lock);
    os_memory_set_default(&relay.memory);
    size_t taken = os_memory_test.locks_taken;
    size_t entries = port.entries;
    EXPECT(store_malloc(10) && port.entries == entries + 1);
    EXPECT(os_memory_allocate(&relay.memory, 10, 0) && os_memory_test.locks_taken == taken + 2);
}

static void an_adapter_over_the_default_enters_the_section(void)
{
    os_memory_t *limit = os_memory_limit_create(os_memory_get_default(), SIZE_MAX);
    for (size_t round = 0; round < 3; round++) {
        size_t entries = port.entries;
        EXPECT(os_memory_allocate(limit, 10, 0) && port.entries > entries);
    }
}

static void a_default_brings_a_set_under_the_section_but_no_plain_stack(void)
{
    os_memory_t *tracker = os_memory_tracker_create(heap_at(1), NULL);
    os_memory_set_default(os_memory_limit_create(tracker, SIZE_MAX));
    os_memory_t *memory = set_create(&set, heap_at(2));
    os_memory_set_default(os_memory_limit_create(memory, SIZE_MAX));
    EXPECT(mode_of(memory) & IN_SECTION && !(mode_of(tracker) & IN_SECTION));
}

static void any_request_takes_deferred_blocks_back(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_t *memory = relay_over(heap);
    os_memory_deallocate_deferred(memory, os_memory_allocate_at(memory, 10, 0, scratch));
    os_memory_allocate_at(memory, 10, 0, scratch);
    EXPECT(heap->allocated_chunks == 1 && !last_site);
    os_memory_deallocate_deferred(heap, os_memory_allocate(heap, 10, 0));
    os_memory_set_out_of_memory_handler(heap, NULL);
    EXPECT(os_memory_allocate(heap, 10, 0) && heap->allocated_chunks == 2);

    os_memory_t *limit = os_memory_limit_create(heap, SIZE_MAX);
    os_memory_allocate(limit, 10, 0);
    os_memory_deallocate_deferred(heap, os_memory_allocate(heap, 10, 0));
    EXPECT(os_memory_allocate(limit, 10, 0) && !heap->deferred);
}

static void the_link_in_a_deferred_block_that_is_not_live_is_not_followed(void)
{
    static void *stray;
    os_memory_t *heap = heap_at(1);
    void *block = os_memory_allocate(heap, 10, 0);
    os_memory_deallocate_deferred(heap, &stray);
    stray = block;
    os_memory_coalesce(heap);
    EXPECT(one_error_at(&stray) && stray == block && os_memory_usable_size(heap, block));
}

static void count_deallocation(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)memory, (void)block, (void)bytes, (void)alignment;
    probe.bytes++;
}

static void a_block_that_is_deferred_twice_does_not_go_round_for_ever(void)
{
    os_memory_t *memory = probe_create(&probe, heap_at(1), 0);
    probe.vtable.deallocate = count_deallocation;
    void *block = os_memory_allocate(memory, 10, 0);
    os_memory_deallocate_deferred(memory, block);
    os_memory_deallocate_deferred(memory, block);
    os_memory_coalesce(memory);
    EXPECT(probe.bytes == 2);
}

static void coalescing_is_true_only_if_a_deferred_block_made_a_larger_free_one(void)
{
    os_memory_t *heap = heap_at(1);
    void *first = os_memory_allocate(heap, 10, 0);
    os_memory_allocate(heap, 10, 0);
    void *last = os_memory_allocate(heap, 4000, 0);
    os_memory_deallocate_deferred(heap, first);
    EXPECT(!os_memory_coalesce(heap));
    os_memory_deallocate_deferred(heap, last);
    EXPECT(os_memory_coalesce(heap));
}

static os_memory_t *asked;

static bool note_who_asks(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    asked = memory;
    return false;
}

static void the_handler_of_the_first_region_that_failed_is_asked(void)
{
    os_memory_t *memory = set_create(&set, heap_at(1));
    os_memory_region_t second = {.memory = heap_at(2)};
    os_memory_regions_add(memory, &second);
    os_memory_set_out_of_memory_handler(set.region.memory, note_who_asks);
    os_memory_set_out_of_memory_handler(second.memory, note_who_asks);
    EXPECT(!os_memory_allocate(memory, HEAP_BYTES, 0) && asked == set.region.memory);
}

static void misuse_in_a_request_keeps_its_address_though_there_is_a_handler(void)
{
    os_memory_set_out_of_memory_handler(probe_create(&probe, heap_at(1), 0), note_who_asks);
    probe.misuse = scratch;
    EXPECT(!os_memory_allocate(&probe.memory, 10, 0) && one_error_at(scratch));
}

static void misuse_upstream_is_reported_though_the_request_succeeds(void)
{
    static void *stray;
    os_memory_t *heap = heap_at(1);
    os_memory_deallocate_deferred(heap, &stray);
    EXPECT(os_memory_allocate(relay_over(heap), 10, 0) && one_error_at(&stray));
}

static void a_heap_reports_misuse_through_an_adapter_that_calls_it_directly(void)
{
    os_memory_t *heap = heap_at(1);
    relay_over(heap);
    deallocate_on_plain(&relay, heap, scratch);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, scratch) && !heap->pending);
}

static void upstream_is_not_given_a_bad_alignment(void)
{
    relay_over(probe_create(&probe, heap_at(1), 0));
    EXPECT(!os_memory_upstream_allocate(&relay, &probe.memory, 10, 48) && !probe.requests);
}

static void a_block_is_charged_through_a_fence_what_its_heap_counts(void)
{
    static os_memory_fence_t storage;
    os_memory_t *heap = heap_at(1);
    EXPECT(os_memory_allocate(relay_over(os_memory_fence_create(&storage, heap)), 100, 0));
    EXPECT((size_t)relay.charged_bytes == os_memory_get_allocated_bytes(heap));
}

static void the_peak_of_a_fence_is_reset_upstream(void)
{
    static os_memory_fence_t storage;
    os_memory_t *fence = os_memory_fence_create(&storage, heap_at(1));
    os_memory_deallocate(fence, os_memory_allocate(fence, 100, 0), 0, 0);
    os_memory_reset_peak(fence);
    EXPECT(os_memory_get_peak_bytes(fence) == 0);
}

static void a_region_is_not_asked_about_null(void)
{
    os_memory_t *memory = set_create(&set, probe_create(&probe, heap_at(1), OWNS | SIZES));
    EXPECT(os_memory_reallocate(memory, NULL, 0, 10, 0));
    EXPECT(!os_memory_allocate_cleared(memory, 1, HEAP_BYTES, 0));
}

static void a_resource_that_knows_no_addresses_has_no_extent(void)
{
    probe_create(&probe, heap_at(1), 0);
    EXPECT(!os_memory_find_extent(NULL, &probe.memory, probe.heap, &(extent_t){0}));
}

static void only_memory_that_needs_it_is_copied_and_cleared_by_whole_words(void)
{
    os_memory_t *memory = set_create(&set, heap_at(1));
    os_memory_region_t words = {.memory = heap_at(2), .capabilities = {1}, .words_only = 1};
    os_memory_regions_add(memory, &words);
    os_memory_t *heaps[] = {set.region.memory, words.memory};
    for (size_t way = 0; way < 4; way++) {
        char *to = memset(os_memory_allocate(heaps[way / 2], 4, 0), 't', 4);
        char *from = memset(os_memory_allocate(heaps[way % 2], 4, 0), 'f', 4);
        os_memory_copy(memory, to, from, 1);
        EXPECT(memcmp(to, way ? "ffff" : "fttt", 4) == 0);
    }
    os_memory_t *view = os_memory_regions_view(memory, 1, &set.view_storage);
    char *block = memset(os_memory_allocate(view, 100, 0), 'x', 100);
    os_memory_deallocate(view, block, 0, 0);
    EXPECT(os_memory_allocate_cleared(view, 1, 97, 0) == block && !block[99]);
}

static void a_move_carries_no_more_than_the_caller_and_the_block_have(void)
{
    EXPECT(bytes_to_carry(32, 20, 100) == 20 && bytes_to_carry(32, 50, 100) == 32);
}

static void no_arena_is_larger_than_half_of_all_addresses(void)
{
    EXPECT(!is_arena((void *)GRANULE, MOST_BYTES + 1));
}

static void a_limit_with_no_lock_is_called_by_its_own_slots(void)
{
    os_memory_t *limit = os_memory_limit_create(heap_at(1), SIZE_MAX);
    EXPECT(limit->entry.allocate == limit->vtable->allocate);
}

static void a_block_that_has_the_alignment_is_resized_in_place(void)
{
    os_memory_t *heap = heap_at(1);
    void *block = os_memory_allocate(heap, 100, 64);
    EXPECT(os_memory_reallocate(heap, block, 100, 50, 64) == block);
}

static void a_default_brings_what_has_a_lock_under_the_section_unless_it_is_a_heap(void)
{
    os_memory_t *const upstreams[] = {probe_create(&probe, heap_at(1), 0),
                                      os_memory_limit_create(heap_at(2), SIZE_MAX), heap_at(3),
                                      heap_at(4)};
    for (size_t i = 0; i < COUNT(upstreams); i++) {
        restart();
        os_memory_set_lock(upstreams[i], i == 2 ? &os_memory_critical_section : &locks[0].lock);
        os_memory_set_default(relay_over(upstreams[i]));
        EXPECT(!(mode_of(upstreams[i]) & IN_SECTION) == (i == 3));
    }
}

static void a_default_takes_the_lock_of_a_former_one_through_an_adapter_between(void)
{
    os_memory_t *heap = os_memory_get_default();
    os_memory_set_lock(heap, &locks[0].lock);
    os_memory_set_default(relay_over(os_memory_limit_create(heap, SIZE_MAX)));
    size_t taken = locks[0].times_taken;
    EXPECT(store_malloc(10) && locks[0].times_taken == taken + 1);
}

static void setting_a_default_again_takes_no_lock_inside_the_section(void)
{
    os_memory_t *limit = os_memory_limit_create(heap_at(1), SIZE_MAX);
    os_memory_set_default(relay_over(limit));
    os_memory_set_lock(limit, &locks[0].lock);
    EXPECT(os_memory_set_default(&relay.memory) == &relay.memory);
}

static void a_heap_ends_without_a_look_at_its_deferred_blocks(void)
{
    static void *stray;
    os_memory_t *heap = heap_at(1);
    os_memory_deallocate_deferred(heap, &stray);
    os_memory_destroy(heap);
    EXPECT(!os_memory_test.errors);
}

static void a_size_is_rounded_only_for_the_alignment_of_a_cache_line(void)
{
    EXPECT(in_whole_lines(1, 16) == 1 && in_whole_lines(1, 32) == 32);
}

const case_t call_cases[] = {
    CASE(of_two_errors_upstream_the_later_is_reported_with_its_own_address),
    CASE(the_store_clears_a_block_that_was_in_use),
    CASE(a_default_takes_each_lock_under_it_once_and_before_the_section),
    CASE(a_lock_outside_the_section_is_taken_by_its_own_resource),
    CASE(an_adapter_over_the_default_enters_the_section),
    CASE(a_default_brings_a_set_under_the_section_but_no_plain_stack),
    CASE(any_request_takes_deferred_blocks_back),
    CASE(the_link_in_a_deferred_block_that_is_not_live_is_not_followed),
    CASE(a_block_that_is_deferred_twice_does_not_go_round_for_ever),
    CASE(coalescing_is_true_only_if_a_deferred_block_made_a_larger_free_one),
    CASE(the_handler_of_the_first_region_that_failed_is_asked),
    CASE(misuse_in_a_request_keeps_its_address_though_there_is_a_handler),
    CASE(misuse_upstream_is_reported_though_the_request_succeeds),
    CASE(a_heap_reports_misuse_through_an_adapter_that_calls_it_directly),
    CASE(upstream_is_not_given_a_bad_alignment),
    CASE(a_block_is_charged_through_a_fence_what_its_heap_counts),
    CASE(the_peak_of_a_fence_is_reset_upstream),
    CASE(a_region_is_not_asked_about_null),
    CASE(a_resource_that_knows_no_addresses_has_no_extent),
    CASE(only_memory_that_needs_it_is_copied_and_cleared_by_whole_words),
    CASE(a_move_carries_no_more_than_the_caller_and_the_block_have),
    CASE(no_arena_is_larger_than_half_of_all_addresses),
    CASE(a_limit_with_no_lock_is_called_by_its_own_slots),
    CASE(a_block_that_has_the_alignment_is_resized_in_place),
    CASE(a_default_brings_what_has_a_lock_under_the_section_unless_it_is_a_heap),
    CASE(a_default_takes_the_lock_of_a_former_one_through_an_adapter_between),
    CASE(setting_a_default_again_takes_no_lock_inside_the_section),
    CASE(a_heap_ends_without_a_look_at_its_deferred_blocks),
    CASE(a_size_is_rounded_only_for_the_alignment_of_a_cache_line),
    {0},
};
