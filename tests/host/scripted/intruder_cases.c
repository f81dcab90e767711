/* What another context may do between two holds of one call. */
#include <string.h>

#include "interface/call.h"
#include "probe.h"

static probe_t probe;
static os_memory_t *heap;
static void *block;

static void swap_twice(void)
{
    os_memory_set_default(heap_at(1));
    block = store_malloc(10);
    os_memory_set_default(heap_at(2));
}

static void a_swap_may_overtake_the_first_use_of_the_default(void)
{
    intrude_at(1, swap_twice);
    heap = os_memory_get_default();
    EXPECT(os_memory_store.deallocate != heap->vtable->deallocate_unsized);
    store_free(block);
}

static void reuse_the_arena(void)
{
    NOTE(heap->allocated_chunks == 0);
    memset(heap, 0xFF, sizeof *heap);
}

static void an_arena_may_be_reused_as_soon_as_its_last_block_is_back(void)
{
    os_memory_set_default(heap = heap_at(1));
    block = store_malloc(10);
    os_memory_set_default(NULL);
    intrude_at(3, reuse_the_arena);
    store_free(block);
    EXPECT(!port.intruder && !os_memory_owners_find(heap));
}

static void defer_to_malloc(void)
{
    os_memory_deallocate_deferred(NULL, block);
}

static void defer_directly(void)
{
    os_memory_deallocate_deferred(&probe.memory, block);
}

static void defer_when_next_asked(void)
{
    probe.intruder = defer_to_malloc;
}

static os_memory_t *locked_default(void)
{
    os_memory_set_default(probe_create(&probe, heap_at(1), OWNS | SIZES));
    os_memory_set_lock(&probe.memory, &locks[0].lock);
    return &probe.memory;
}

static void a_block_may_be_deferred_while_another_is_taken_back(void)
{
    os_memory_t *memory = locked_default();
    for (size_t is_direct = 0; is_direct < 2; is_direct++) {
        block = store_malloc(10);
        os_memory_deallocate_deferred(is_direct ? memory : NULL, store_malloc(10));
        if (is_direct)
            probe.intruder = defer_directly;
        else
            locks[0].intruder = defer_when_next_asked;
        os_memory_reclaim(memory);
        EXPECT(!probe.intruder && os_memory_get_allocated_chunks(probe.heap) == 0);
    }
}

static void fail(void)
{
    os_memory_test_fail("a block is looked at once it is free", __FILE__, __LINE__);
}

static void take_back_first(void)
{
    os_memory_coalesce(&probe.memory);
    probe.intruder = fail;
}

static void another_context_may_take_a_deferred_block_back_first(void)
{
    for (size_t waits_for_lock = 0; waits_for_lock < 2; waits_for_lock++) {
        restart();
        locked_default();
        os_memory_deallocate_deferred(NULL, store_malloc(10));
        if (waits_for_lock)
            locks[0].intruder = take_back_first;
        else
            intrude_at(2, take_back_first);
        EXPECT(store_malloc(10) && probe.intruder == fail && probe.memory.allocated_chunks == 1);
    }
}

static void swap_to_its_heap_and_back(void)
{
    os_memory_set_default(probe.heap);
    os_memory_set_default(&probe.memory);
}

static void a_default_gets_no_headers_while_malloc_waits_for_it(void)
{
    locked_default();
    locks[0].intruder = swap_to_its_heap_and_back;
    block = store_malloc(10);
    store_free(block);
    EXPECT(os_memory_get_allocated_chunks(probe.heap) == 0);
    EXPECT(probe.memory.allocated_chunks == 0);
    os_memory_set_default(NULL);
    EXPECT(!os_memory_owners_find(&probe.memory));
}

const case_t intruder_cases[] = {
    CASE(a_swap_may_overtake_the_first_use_of_the_default),
    CASE(an_arena_may_be_reused_as_soon_as_its_last_block_is_back),
    CASE(a_block_may_be_deferred_while_another_is_taken_back),
    CASE(another_context_may_take_a_deferred_block_back_first),
    CASE(a_default_gets_no_headers_while_malloc_waits_for_it),
    {0},
};
