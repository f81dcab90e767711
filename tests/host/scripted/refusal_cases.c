/* A call that the port or a lock refuses fails, reports that, and changes nothing. */
#include <string.h>

#include "interface/call.h"
#include "interface/upstream.h"
#include "interface/walk.h"
#include "probe.h"

static probe_t probe;
static os_memory_t *memory;
static void *block;

static os_memory_t *first_default(void)
{
    return os_memory_get_default();
}

static os_memory_t *as_default(os_memory_t *resource)
{
    NOTE(os_memory_set_default(resource));
    return resource;
}

static os_memory_t *later_default(void)
{
    return as_default(heap_at(1));
}

static os_memory_t *default_with_headers(void)
{
    probe_create(&probe, first_default(), OWNS | SIZES | WALKS);
    probe.vtable.reset = os_memory_reset;
    return as_default(&probe.memory);
}

static os_memory_t *plain_heap(void)
{
    return heap_at(1);
}

static os_memory_t *plain_monotonic(void)
{
    return os_memory_monotonic_create(scratch + HEAP_BYTES, HEAP_BYTES);
}

static bool give_up(os_memory_t *full, size_t bytes, size_t alignment)
{
    (void)full, (void)bytes, (void)alignment;
    os_memory_test_fail("the handler is called", __FILE__, __LINE__);
    return false;
}

static void try_calls_on_the_resource(void)
{
    census_t census = {0};
    os_memory_chunk_t chunk;
    size_t count = 1;
    EXPECT(!os_memory_allocate(memory, 10, 0) && was_refused());
    EXPECT(!os_memory_reallocate(memory, block, 100, 10, 0) && was_refused());
    EXPECT(!os_memory_verify(memory, scratch) && was_refused());
    EXPECT(!os_memory_coalesce(memory) && was_refused());
    EXPECT(!os_memory_walk(memory, os_memory_count_chunk, &census) && was_refused());
    EXPECT(!os_memory_walk_from(memory, NULL, os_memory_count_chunk, &census) && was_refused());
    os_memory_walk_step(memory, &(os_memory_cursor_t){0}, &chunk, &count);
    EXPECT(!count && was_refused());
    EXPECT(!os_memory_find_extent(NULL, memory, block, &(extent_t){0}) && was_refused());
    EXPECT(!os_memory_set_out_of_memory_handler(memory, give_up) && was_refused());
    os_memory_deallocate(memory, block, 0, 0);
    EXPECT(was_refused());
    os_memory_deallocate(memory, block, 100, 0);
    EXPECT(was_refused());
    os_memory_set_lock(memory, &locks[1].lock);
    EXPECT(was_refused());
    os_memory_reset(memory);
    EXPECT(was_refused());
    os_memory_deallocate(memory, NULL, 0, 0);
    os_memory_deallocate(memory, NULL, 100, 0);
    EXPECT(!os_memory_usable_size(memory, NULL) && !os_memory_test.errors);
}

static void try_calls_on_the_store(void)
{
    EXPECT(!store_malloc(10) && was_refused());
    EXPECT(!os_memory_store_allocate_cleared(1, 10, NULL) && was_refused());
    EXPECT(!store_realloc(block, 10) && was_refused());
    EXPECT(!store_usable_size(block) && was_refused());
    os_memory_store_deallocate(block, 100, 0, NULL);
    EXPECT(was_refused() && !os_memory_store.bytes);
    store_free(NULL);
    EXPECT(!store_usable_size(NULL) && !os_memory_test.errors);
}

static void refuse_calls(os_memory_t *(*create)(void), bool has_lock, bool port_refuses)
{
    static char before[2 * HEAP_BYTES];
    restart();
    memory = create();
    bool is_default = memory == os_memory_store.memory;
    if (has_lock)
        os_memory_set_lock(memory, &locks[0].lock);
    block = is_default ? store_malloc(100) : os_memory_allocate(memory, 100, 0);
    memcpy(before, scratch, sizeof before);
    port.refuses = port_refuses;
    locks[0].most_takes = port_refuses ? SIZE_MAX : 0;
    try_calls_on_the_resource();
    if (is_default)
        try_calls_on_the_store();
    EXPECT(!os_memory_test.locks_held && memcmp(before, scratch, sizeof before) == 0);
}

static void a_default_is_left_alone_if_the_port_or_its_lock_refuses(void)
{
    os_memory_t *(*const kinds[])(void) = {first_default, later_default, default_with_headers};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        refuse_calls(kinds[i], false, true);
        refuse_calls(kinds[i], true, true);
        refuse_calls(kinds[i], true, false);
    }
}

static void any_resource_is_left_alone_if_its_lock_refuses(void)
{
    refuse_calls(plain_heap, true, false);
    refuse_calls(plain_monotonic, true, false);
}

static void a_first_default_that_has_lost_its_lock_releases_none_when_refused(void)
{
    os_memory_set_lock(first_default(), NULL);
    port.refuses = true;
    EXPECT(!os_memory_allocate(first_default(), 10, 0) && was_refused());
}

static void a_refusal_upstream_is_reported_by_the_top_and_asks_no_handler(void)
{
    static set_t set;
    for (size_t is_default = 0; is_default < 2; is_default++) {
        restart();
        os_memory_t *heap = is_default ? first_default() : heap_at(1);
        os_memory_set_lock(heap, &locks[0].lock);
        os_memory_t *limit = os_memory_limit_create(heap, SIZE_MAX);
        os_memory_set_out_of_memory_handler(limit, give_up);
        os_memory_set_lock(limit, &locks[1].lock);
        if (is_default)
            as_default(limit);
        locks[0].most_takes = 0;
        EXPECT(!os_memory_allocate(limit, 10, 0) && os_memory_test.error_memory == limit &&
               was_refused());
    }
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)set_create(&set, heap_at(2));
    block = os_memory_allocate(set.region.memory, 10, 0);
    os_memory_set_lock(set.region.memory, &locks[0].lock);
    EXPECT(!os_memory_upstream_resize(adapter, set.region.memory, block, 0, 1) && was_refused());
    os_memory_upstream_deallocate(adapter, set.region.memory, block, 0, 0);
    EXPECT(was_refused() && set.region.memory->allocated_chunks == 1);
}

static void deferred_blocks_wait_while_their_lock_refuses(void)
{
    memory = later_default();
    os_memory_set_lock(memory, &locks[0].lock);
    block = store_malloc(10);
    os_memory_deallocate_deferred(memory, store_malloc(10));
    os_memory_deallocate_deferred(NULL, block);
    locks[0].most_takes = 0;
    os_memory_reclaim(memory);
    EXPECT(was_refused() && memory->allocated_chunks == 2);
    locks[0].most_takes = SIZE_MAX;
    port.refuses = true;
    os_memory_reclaim(memory);
    EXPECT(was_refused() && memory->allocated_chunks == 2);
    port.refuses = false;
    os_memory_reclaim(memory);
    EXPECT(memory->allocated_chunks == 0);
}

static void a_swap_that_is_refused_part_of_the_way_holds_no_lock(void)
{
    static os_memory_fence_t storage;
    for (size_t takes = 0; takes < 4; takes++) {
        restart();
        memory = os_memory_fence_create(&storage, first_default());
        os_memory_set_lock(memory, &locks[0].lock);
        locks[0].most_takes = takes;
        bool has_swapped = os_memory_set_default(memory);
        EXPECT((was_refused() || has_swapped) && !os_memory_test.locks_held && !port.depth);
    }
}

static void a_refused_caller_neither_holds_the_section_nor_adds_to_it(void)
{
    port.refuses = true;
    os_memory_section_depth++; /* as by the task that was interrupted */
    NOTE(!os_memory_holds_section());
    os_memory_section_depth--;
    memory = heap_at(1);
    EXPECT(!os_memory_join_section(memory) && !mode_of(memory));
}

static void refuse_upstream_too(os_memory_t *refused, os_memory_error_t error, const void *address)
{
    (void)error, (void)address;
    NOTE(refused == memory);
    locks[1].most_takes = 0;
}

static void a_swap_does_not_look_under_a_fence_whose_lock_has_refused(void)
{
    static os_memory_fence_t storage;
    os_memory_set_lock(first_default(), &locks[1].lock);
    memory = os_memory_fence_create(&storage, first_default());
    os_memory_set_lock(memory, &locks[0].lock);
    locks[0].most_takes = 1;
    os_memory_set_error_handler(refuse_upstream_too);
    os_memory_set_default(memory);
    EXPECT(!locks[1].most_takes);
}

static void a_block_does_not_slide_back_if_the_lock_refuses(void)
{
    memory = plain_heap();
    void *before = os_memory_allocate(memory, 100, 0);
    block = os_memory_allocate(memory, 100, 0);
    os_memory_allocate(memory, 100, 0);
    os_memory_deallocate(memory, before, 0, 0);
    os_memory_set_lock(memory, &locks[0].lock);
    locks[0].most_takes = 0;
    EXPECT(!os_memory_slide(memory, block, 100, 180, 0, NULL) && was_refused());
    locks[0].most_takes = SIZE_MAX;
    EXPECT(os_memory_slide(memory, block, 100, 180, 0, NULL) == before);
}

const case_t refusal_cases[] = {
    CASE(a_default_is_left_alone_if_the_port_or_its_lock_refuses),
    CASE(any_resource_is_left_alone_if_its_lock_refuses),
    CASE(a_first_default_that_has_lost_its_lock_releases_none_when_refused),
    CASE(a_refusal_upstream_is_reported_by_the_top_and_asks_no_handler),
    CASE(deferred_blocks_wait_while_their_lock_refuses),
    CASE(a_swap_that_is_refused_part_of_the_way_holds_no_lock),
    CASE(a_refused_caller_neither_holds_the_section_nor_adds_to_it),
    CASE(a_swap_does_not_look_under_a_fence_whose_lock_has_refused),
    CASE(a_block_does_not_slide_back_if_the_lock_refuses),
    {0},
};
