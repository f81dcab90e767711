/* The first default before any swap: of the kind that one line picks, and with a lock of its own.
 */
#include <stdlib.h>
#include <string.h>

#include <os/memory/port.h>

#include "cases.h"

OS_MEMORY_FIRST_HEAP(first_fit);

static void it_is_of_the_kind_that_was_picked(void)
{
    const char *name = os_memory_get_name(os_memory_get_default());
#ifdef __linux__ /* There is no arena here. */
    EXPECT(strcmp(name, "mapped") == 0);
#else
    EXPECT(strcmp(name, "first_fit") == 0);
#endif
}

static uintptr_t refuse(void *context)
{
    (void)context;
    return OS_MEMORY_LOCK_REFUSED;
}

static void use_every_way_in(os_memory_t *heap, size_t locks_a_call)
{
    size_t chunks = os_memory_get_allocated_chunks(heap);
    size_t taken = os_memory_test.locks_taken;
    void *volatile neighbour = malloc(700);
    void *volatile block = os_memory_allocate(heap, 700, 0);
    free(NULL);
    os_memory_deallocate(heap, NULL, 0, 0);
    NOTE(os_memory_test.locks_taken == taken + 2 * locks_a_call);
    block = realloc(block, 3000);
    os_memory_deallocate(heap, block, 3000, 0);
    os_memory_deallocate(heap, block, 3000, 0);
    NOTE(reported(OS_MEMORY_ERROR_DOUBLE_FREE, block));
    NOTE(!realloc(block, 10) && one_error_at(block));
    free(neighbour);
    EXPECT(os_memory_get_allocated_chunks(heap) == chunks && os_memory_check(heap));
}

static void it_takes_its_own_lock_while_it_has_one(void)
{
    os_memory_t *heap = os_memory_get_default();
    os_memory_lock_t lock = os_memory_test_lock;
    use_every_way_in(heap, 0);
    os_memory_set_lock(heap, &lock);
    use_every_way_in(heap, 1);

    lock.acquire = refuse;
    NOTE(!malloc(10) && reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
    os_memory_set_lock(heap, NULL);
    NOTE(reported(OS_MEMORY_ERROR_IN_INTERRUPT, NULL));
    lock.acquire = os_memory_test_lock.acquire;

    os_memory_set_lock(heap, &os_memory_critical_section);
    use_every_way_in(heap, 0);
    os_memory_set_lock(heap, NULL);
    use_every_way_in(heap, 0);
}

static void a_deferred_block_is_taken_back_by_the_next_malloc(void)
{
    os_memory_t *heap = os_memory_get_default();
    size_t chunks = os_memory_get_allocated_chunks(heap);
    for (int round = 0; round < 4; round++) {
        os_memory_deallocate_deferred(round % 2 ? heap : NULL, malloc(10));
        os_memory_set_lock(heap, round == 2 ? &os_memory_test_lock : NULL);
        free(malloc(10));
        NOTE(os_memory_get_allocated_chunks(heap) == chunks);
    }
}

int main(void)
{
    static const case_t cases[] = {CASE(it_is_of_the_kind_that_was_picked),
                                   CASE(it_takes_its_own_lock_while_it_has_one),
                                   CASE(a_deferred_block_is_taken_back_by_the_next_malloc),
                                   {0}};
    run_cases(cases);
    return conclude();
}
