/* Allocating and deallocating, as far as that is not inlined in os/memory.h. */
#define OS_MEMORY_INLINE /* the header's inline functions get their addresses here */

#include "locked.h"

void *os_memory_allocate_detailed(os_memory_t *memory, size_t bytes, size_t alignment,
                                  const void *site)
{
    const full_dispatch_t *full = as_full(load_word(memory->dispatch));
    return full ? full->allocate_at(memory, bytes, alignment, site)
                : os_memory_allocate(memory, bytes, alignment);
}

void os_memory_deallocate_detailed(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                                   const void *site)
{
    const dispatch_t *dispatch = load_word(memory->dispatch);
    if (as_full(dispatch))
        as_full(dispatch)->deallocate_at(memory, block, bytes, alignment, site);
    else if (dispatch)
        os_memory_locked_deallocate(memory, block, bytes, alignment);
    else
        memory->vtable->deallocate(memory, block, bytes, alignment);
}

void os_memory_deallocate_sized(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    os_memory_deallocate_detailed(memory, block, bytes, alignment, CALL_SITE);
}
