/* The first default's memory, unless the program has an os_memory_get_first_arena() of its own. */
#include <os/memory/port.h>

#include "free_store/free_store.h"
#include "growing_heap.h"

/* The linker takes that file because of this. Nothing refers to it. */
const os_memory_vtable_t *(*const os_memory_growing_companion)(const os_memory_t *) =
    os_memory_growing_rare_slots;

/* A program may have made a heap of its own in the free RAM, and be making that the default. */
static bool may_lie_in(const free_ram_t *ram, const os_memory_t *memory)
{
    for (; memory; memory = upstream_of(memory))
        if ((uintptr_t)memory - ram->start < ram->limit - ram->start)
            return true;
    return false;
}

static os_memory_t *create_in_free_ram(void)
{
    free_ram_t ram;
    os_memory_find_free_ram(&ram);
    return !ram.uses_sbrk && may_lie_in(&ram, os_memory_store.successor)
               ? NULL
               : os_memory_growing_create(os_memory_get_first_growth(), &ram);
}

WEAK void *os_memory_get_first_arena(size_t *bytes)
{
    free_ram_t ram;
    os_memory_read_script(&ram);
    os_memory_store.create_in_free_ram = create_in_free_ram;
    *bytes = ram.is_contiguous ? ram.limit - ram.start : 0;
    return (void *)ram.start;
}
