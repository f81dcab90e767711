/* When the store takes the short way, which locks it takes, and which owners it keeps. */
#include <string.h>

#include "probe.h"

static probe_t probe;
static set_t set;

static bool is_short_way_open(void)
{
    size_t entries = port.entries;
    store_free(store_malloc(10));
    return port.entries == entries + 2;
}

/* Leaves a block in a resource, as a former default. */
static void *block_in_former(os_memory_t *memory)
{
    os_memory_t *previous = os_memory_set_default(memory);
    void *block = store_malloc(10);
    os_memory_set_default(previous);
    return block;
}

static void malloc_and_free_enter_the_section_once_each(void)
{
    os_memory_t *defaults[] = {heap_at(1), probe_create(&probe, heap_at(2), OWNS | SIZES),
                               os_memory_limit_create(heap_at(3), SIZE_MAX)};
    os_memory_get_default();
    EXPECT(is_short_way_open());
    block_in_former(set_create(&set, heap_at(4)));
    for (size_t i = 0; i < COUNT(defaults); i++) {
        os_memory_set_default(defaults[i]);
        os_memory_set_lock(defaults[i], &os_memory_critical_section);
        size_t entries = port.entries;
        store_free(store_malloc(10));
        EXPECT(port.entries == entries + 2);
    }
}

static void a_plain_heap_is_called_by_its_own_slots(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_set_default(heap);
    for (size_t round = 0; round < 2; round++) {
        EXPECT(os_memory_store.allocate == heap->vtable->allocate &&
               os_memory_store.deallocate == heap->vtable->deallocate_unsized);
        void *block = store_malloc(100);
        size_t entries = port.entries;
        EXPECT(store_realloc(block, 10) == block && port.entries == entries + 1);
        store_free(block);
        os_memory_set_default(NULL);
    }
}

static void the_short_way_opens_again_once_deferred_blocks_are_back(void)
{
    for (size_t way = 0; way < 4; way++) {
        os_memory_t *heap = os_memory_get_default();
        os_memory_deallocate_deferred(way % 2 ? heap : NULL, store_malloc(10));
        os_memory_set_lock(heap, NULL);
        store_free(store_malloc(10));
        EXPECT(os_memory_get_allocated_chunks(heap) == 0);
        store_free(store_malloc(10));
        EXPECT(is_short_way_open());
        if (way == 1)
            os_memory_set_default(heap_at(1));
    }
}

static void malloc_and_free_take_the_lock_of_a_default_once_each(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_set_lock(heap, &locks[0].lock);
    void *block = block_in_former(heap);
    os_memory_set_default(heap);
    size_t taken = locks[0].times_taken;
    store_free(store_malloc(10));
    EXPECT(locks[0].times_taken == taken + 2);
    os_memory_set_default(NULL);
    taken = locks[0].times_taken;
    store_free(block);
    EXPECT(locks[0].times_taken == taken + 1);
}

static void malloc_takes_the_lock_of_a_view_and_free_that_of_its_set(void)
{
    os_memory_t *memory = set_create(&set, heap_at(1));
    os_memory_t *view = os_memory_regions_view(memory, 0, &set.view_storage);
    os_memory_set_default(view);
    os_memory_set_lock(view, &locks[0].lock);
    void *block = store_malloc(10);
    EXPECT(locks[0].times_taken == 1);
    os_memory_set_lock(view, NULL);
    os_memory_set_lock(memory, &locks[1].lock);
    store_free(block);
    EXPECT(locks[1].times_taken);
}

static void a_former_set_is_asked_only_under_its_lock(void)
{
    os_memory_t *memory = set_create(&set, heap_at(1));
    os_memory_set_lock(memory, &locks[0].lock);
    void *block = block_in_former(memory);
    size_t taken = locks[0].times_taken;
    store_free(store_malloc(10));
    EXPECT(locks[0].times_taken == taken + 1);
    store_free(block); /* whose it is, the call itself, and whether that was the last */
    EXPECT(locks[0].times_taken == taken + 4 && !os_memory_owners_find(memory));
}

static void a_former_set_is_forgotten_with_its_last_block(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_t *memory = set_create(&set, heap);
    void *block = block_in_former(memory);
    store_free(block_in_former(heap));
    store_free(block);
    EXPECT(!os_memory_owners_find(memory));
}

static void neither_the_default_view_nor_its_set_can_be_destroyed(void)
{
    static os_memory_vtable_t vtable;
    os_memory_t *memory = set_create(&set, heap_at(1));
    os_memory_t *view = os_memory_regions_view(memory, 0, &set.view_storage);
    vtable = *view->vtable;
    vtable.destroy = os_memory_reset;
    os_memory_adapter_init((os_memory_adapter_t *)view, &vtable, NULL);
    os_memory_set_default(view);
    void *block = store_malloc(10);
    os_memory_destroy(view);
    os_memory_destroy(memory);
    EXPECT(os_memory_owners_find(memory) && store_usable_size(block));
}

static void a_former_default_that_is_made_anew_is_no_owner(void)
{
    os_memory_t *heap = heap_at(1);
    block_in_former(heap);
    void *block = os_memory_allocate(heap_at(1), 10, 0);
    store_free(block);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, block));
    os_memory_set_default(NULL);
    EXPECT(!os_memory_owners_find(heap));
}

static void a_former_default_that_is_overwritten_is_not_followed(void)
{
    os_memory_t *heap = heap_at(1);
    void *block = block_in_former(heap);
    memset(heap, 0xFF, sizeof *heap);
    EXPECT(is_short_way_open());
    store_free(block);
    EXPECT(reported(OS_MEMORY_ERROR_FOREIGN_POINTER, block));
    os_memory_set_default(NULL);
    EXPECT(!os_memory_owners_find(heap));
}

static void a_swap_with_no_room_for_a_record_changes_nothing(void)
{
    for (size_t i = 1; i <= 4; i++)
        block_in_former(heap_at(i));
    while (store_malloc(1))
        continue;
    os_memory_t *heap = heap_at(5);
    EXPECT(!os_memory_set_default(heap) && os_memory_get_default() != heap);
    size_t entries = port.entries;
    EXPECT(os_memory_allocate(heap, 1, 0) && port.entries == entries);
}

static void a_first_default_of_two_functions_takes_what_no_other_claims(void)
{
    begin_with(probe_create(&probe, heap_at(0), 0));
    void *block = store_malloc(10);
    os_memory_set_default(heap_at(1));
    store_free(block);
    EXPECT(os_memory_get_allocated_chunks(probe.heap) == 0);
}

static void a_resource_is_asked_the_size_only_of_what_it_owns(void)
{
    void *block = store_malloc(10);
    os_memory_set_default(probe_create(&probe, heap_at(1), OWNS | SIZES));
    store_free(NULL);
    store_free(block);
}

static size_t boundless_size(os_memory_t *memory, const void *block)
{
    (void)memory, (void)block;
    return SIZE_MAX;
}

static void a_block_of_boundless_size_goes_back_to_its_owner(void)
{
    os_memory_t *memory = probe_create(&probe, heap_at(1), OWNS);
    probe.vtable.usable_size = boundless_size;
    store_free(block_in_former(memory));
    EXPECT(os_memory_get_allocated_chunks(memory) == 0);
}

static void a_sized_free_tells_the_default_the_size_and_the_alignment(void)
{
    os_memory_set_default(probe_create(&probe, heap_at(1), OWNS | SIZES));
    for (size_t round = 0; round < 2; round++) {
        os_memory_store_deallocate(os_memory_store_allocate(10, 64, NULL), 10, 64, NULL);
        EXPECT(probe.bytes == 10 && probe.alignment == 64);
        os_memory_set_lock(&probe.memory, &locks[0].lock);
    }
}

static void a_tracker_is_told_who_called_malloc(void)
{
    os_memory_total_t total;
    os_memory_t *tracker = os_memory_tracker_create(heap_at(1), NULL);
    os_memory_set_default(tracker);
    store_malloc(10);
    size_t mark = os_memory_tracker_mark(tracker);
    os_memory_store_allocate(10, 0, scratch);
    EXPECT(os_memory_tracker_get_totals(tracker, mark, OS_MEMORY_BY_SITE, &total, 1) == 1 &&
           total.key == (uintptr_t)scratch);
}

static void a_first_default_that_checks_no_pointers_is_not_offered_every_block(void)
{
    os_memory_t *arena = os_memory_monotonic_create(scratch, HEAP_BYTES);
    begin_with(arena);
    os_memory_set_default(NULL);
    EXPECT(os_memory_store.deallocate != arena->vtable->deallocate_unsized);
}

static void a_limit_over_a_heap_resizes_under_one_hold(void)
{
    os_memory_set_default(os_memory_limit_create(heap_at(1), SIZE_MAX));
    void *block = store_malloc(100);
    size_t entries = port.entries;
    EXPECT(store_realloc(block, 10) == block && port.entries == entries + 1);
}

static void a_default_adapter_keeps_its_blocks_though_a_former_set_has_it_too(void)
{
    os_memory_t *limit = os_memory_limit_create(heap_at(1), HEAP_BYTES);
    os_memory_t *memory = set_create(&set, limit);
    os_memory_region_t small = {.memory = os_memory_tlsf_create(scratch + 2 * HEAP_BYTES, 4096)};
    os_memory_regions_add(memory, &small);
    block_in_former(memory);
    os_memory_set_default(limit);
    void *block = store_malloc(10);
    store_malloc(10);
    EXPECT(os_memory_owns(limit, store_realloc(block, 1000)));
}

static void after_a_swap_malloc_and_realloc_take_deferred_blocks_back(void)
{
    os_memory_t *heap = heap_at(1);
    os_memory_set_default(heap);
    os_memory_deallocate_deferred(NULL, store_malloc(10));
    void *block = store_malloc(100);
    EXPECT(os_memory_get_allocated_chunks(heap) == 1);
    os_memory_deallocate_deferred(NULL, store_malloc(10));
    EXPECT(store_realloc(block, 10) && os_memory_get_allocated_chunks(heap) == 1);
}

static void realloc_goes_no_further_with_a_block_that_is_free(void)
{
    os_memory_set_default(heap_at(1));
    os_memory_set_lock(os_memory_get_default(), &locks[0].lock);
    void *block = store_malloc(10);
    store_free(block);
    for (size_t bytes = 0; bytes <= 100; bytes += 100) {
        size_t taken = locks[0].times_taken;
        EXPECT(!store_realloc(block, bytes) && one_error_at(block));
        EXPECT(locks[0].times_taken == taken + 1);
    }
}

const case_t store_cases[] = {
    CASE(malloc_and_free_enter_the_section_once_each),
    CASE(a_plain_heap_is_called_by_its_own_slots),
    CASE(the_short_way_opens_again_once_deferred_blocks_are_back),
    CASE(malloc_and_free_take_the_lock_of_a_default_once_each),
    CASE(malloc_takes_the_lock_of_a_view_and_free_that_of_its_set),
    CASE(a_former_set_is_asked_only_under_its_lock),
    CASE(a_former_set_is_forgotten_with_its_last_block),
    CASE(neither_the_default_view_nor_its_set_can_be_destroyed),
    CASE(a_former_default_that_is_made_anew_is_no_owner),
    CASE(a_former_default_that_is_overwritten_is_not_followed),
    CASE(a_swap_with_no_room_for_a_record_changes_nothing),
    CASE(a_first_default_of_two_functions_takes_what_no_other_claims),
    CASE(a_resource_is_asked_the_size_only_of_what_it_owns),
    CASE(a_block_of_boundless_size_goes_back_to_its_owner),
    CASE(a_sized_free_tells_the_default_the_size_and_the_alignment),
    CASE(a_tracker_is_told_who_called_malloc),
    CASE(a_first_default_that_checks_no_pointers_is_not_offered_every_block),
    CASE(a_limit_over_a_heap_resizes_under_one_hold),
    CASE(a_default_adapter_keeps_its_blocks_though_a_former_set_has_it_too),
    CASE(after_a_swap_malloc_and_realloc_take_deferred_blocks_back),
    CASE(realloc_goes_no_further_with_a_block_that_is_free),
    {0},
};
