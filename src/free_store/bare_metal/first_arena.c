/* The first default's memory, unless the program has an os_memory_get_first_arena() of its own. */
#include <os/memory/port.h>

#include "free_store/free_store.h"
#include "growing_heap.h"

/* The linker takes that file because of this. Nothing refers to it. */
const os_memory_vtable_t *(*const os_memory_growing_companion)(const os_memory_t *) =
    os_memory_growing_rare_slots;

WEAK void *os_memory_get_first_arena(size_t *bytes)
{
    free_ram_t ram;
    os_memory_read_script(&ram);
    os_memory_store.create_in_free_ram = os_memory_growing_create;
    *bytes = ram.is_contiguous ? ram.limit - ram.start : 0;
    return (void *)ram.start;
}
