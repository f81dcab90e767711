/* Deallocating from an interrupt. See os_memory_enter_reclaimed(), and reclaim() in router.c. */
#include "interface/deferred.h"

#include "free_store.h"
#include "interface/dispatch.h"

void os_memory_deallocate_deferred(os_memory_t *memory, void *block)
{
    store_t *store = &os_memory_store;
    if (!block)
        return;
    /* Read in this order, the default is the block's owner if there has been no swap. */
    os_memory_t *current = OS_MEMORY_LOAD_ACQUIRE(store->memory);
    if (!memory && !load_word(store->swapped))
        memory = current;
    if (memory)
        os_memory_defer(memory, block);
    else
        add_deferred(&store->deferred, block);
    /* The next malloc takes the long way, which looks at the lists. */
    if (!memory || memory == load_word(store->memory))
        close_short_way();
}
