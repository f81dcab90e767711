/* Which resource a block of malloc's goes back to, and when a former default is let go of. */
#include "cases.h"
#include "free_store/owners.h"
#include "store.h"

static os_memory_t *heap_at(size_t index)
{
    return os_memory_tlsf_create(scratch + index * 8192, 8192);
}

static void a_heap_that_is_emptied_through_a_fence_is_forgotten(void)
{
    static os_memory_fence_t storage;
    for (size_t is_freed_late = 0; is_freed_late < 2; is_freed_late++) {
        os_memory_t *heap = heap_at(0);
        os_memory_set_default(heap);
        void *older = store_malloc(10);
        os_memory_set_default(os_memory_fence_create(&storage, heap));
        void *block = store_realloc(store_malloc(10), 1000);
        store_free(older);
        if (!is_freed_late)
            store_free(block);
        os_memory_set_default(os_memory_get_null());
        if (is_freed_late)
            store_free(block);
        NOTE(!os_memory_owners_find(heap));
        os_memory_set_default(NULL);
    }
}

const case_t owner_cases[] = {
    CASE(a_heap_that_is_emptied_through_a_fence_is_forgotten),
    {0},
};
