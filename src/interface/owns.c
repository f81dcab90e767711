/* What a resource knows of an address. */
#include "sanitizer.h"
#include "upstream.h"

size_t os_memory_usable_size_for(os_memory_t *caller, os_memory_t *memory, const void *block)
{
    hold_t hold;
    if (!block || !memory->vtable->usable_size || !os_memory_enter(&hold, caller, memory))
        return 0;
    size_t bytes = memory->vtable->usable_size(memory, block);
    os_memory_leave(&hold);
    return bytes;
}

size_t os_memory_usable_size(os_memory_t *memory, const void *block)
{
    size_t bytes = os_memory_usable_size_for(NULL, memory, block);
    unwatch(block, bytes); /* The caller may now use all of it. */
    return bytes;
}

bool os_memory_owns(os_memory_t *memory, const void *address)
{
    hold_t hold;
    if (!memory->vtable->owns || !os_memory_enter(&hold, NULL, memory))
        return false;
    bool is_owned = memory->vtable->owns(memory, address);
    os_memory_leave(&hold);
    return is_owned;
}

bool os_memory_find_extent(os_memory_t *caller, os_memory_t *memory, const void *address,
                           extent_t *extent)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = memory->vtable;
    if (!vtable->owns || !os_memory_lock(&hold, caller, memory))
        return false;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    bool is_found = slots->find_extent ? slots->find_extent(memory, address, extent)
                                       : vtable->owns(memory, address);
    os_memory_unlock(&hold);
    return is_found;
}
