/* The first default on bare metal: a heap in the program's arena, or in the free RAM. */
#include <os/memory/port.h>

#include "free_store.h"

WEAK os_memory_t *os_memory_create_first_default(void)
{
    size_t bytes = 0;
    void *arena = os_memory_get_first_arena(&bytes);
    return os_memory_store.create_in_free_ram ? os_memory_store.create_in_free_ram()
                                              : os_memory_create_first_heap(arena, bytes);
}
