/* The calls that change a resource as a whole: reset, coalesce, its regions, and its end. */
#include "call.h"
#include "deferred.h"
#include "upstream.h"

void os_memory_reset_for(os_memory_t *caller, os_memory_t *memory)
{
    hold_t hold;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    if (!slots->reset || !os_memory_enter(&hold, caller, memory))
        return;
    while (!replace_first_deferred(&memory->deferred, first_deferred(&memory->deferred), NULL))
        continue;
    slots->reset(memory);
    os_memory_count_deallocated(memory, memory->allocated_chunks, allocated_bytes(memory));
    tell_observer(memory, EMPTIED);
    os_memory_leave(&hold);
}

void os_memory_reset(os_memory_t *memory)
{
    tell_observer(memory, RECLAIMING); /* Some of those blocks may be this resource's. */
    os_memory_reset_for(NULL, memory);
}

bool os_memory_coalesce_for(os_memory_t *caller, os_memory_t *memory)
{
    hold_t hold;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    bool has_deferred =
        load_word(memory->deferred) || (!caller && tell_observer(memory, HAS_DEFERRED));
    size_t largest = has_deferred ? os_memory_largest_free_for(caller, memory) : 0;
    if (!caller)
        tell_observer(memory, RECLAIMING);
    if (!os_memory_enter_reclaimed(&hold, caller, memory))
        return false;
    bool has_grown = slots->coalesce && slots->coalesce(memory);
    os_memory_leave(&hold);
    return has_grown || (has_deferred && os_memory_largest_free_for(caller, memory) > largest);
}

bool os_memory_coalesce(os_memory_t *memory)
{
    return os_memory_coalesce_for(NULL, memory);
}

static bool add_region(os_memory_t *caller, os_memory_t *memory, void *region, size_t bytes)
{
    hold_t hold;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    if (!slots->add_region || !os_memory_enter(&hold, caller, memory))
        return false;
    bool is_added = slots->add_region(memory, region, bytes);
    os_memory_leave(&hold);
    return is_added;
}

bool os_memory_add_region(os_memory_t *memory, void *region, size_t bytes)
{
    return add_region(NULL, memory, region, bytes);
}

bool os_memory_move_end_for(os_memory_t *caller, os_memory_t *memory, void *end, void *new_end)
{
    hold_t hold;
    const os_memory_vtable_t *slots = os_memory_rare_slots(memory);
    if (!slots->move_end || !os_memory_enter(&hold, caller, memory))
        return false;
    bool has_moved = slots->move_end(memory, end, new_end);
    os_memory_leave(&hold);
    return has_moved;
}

bool os_memory_move_end(os_memory_t *memory, void *end, void *new_end)
{
    return os_memory_move_end_for(NULL, memory, end, new_end);
}

void os_memory_destroy(os_memory_t *memory)
{
    hold_t hold;
    if (!memory)
        return;
    if (mode_of(memory) & IN_SECTION) {
        tell_observer(memory, RECLAIMING);
        if (!os_memory_lock(&hold, NULL, memory))
            return;
        bool may_end = tell_observer(memory, ENDING);
        os_memory_unlock(&hold);
        if (!may_end)
            return;
    }
    if (mode_of(memory) & WANTS_DETAILS &&
        load_word(memory->deferred)) /* They may be upstream's. */
        os_memory_reclaim(memory);
    if (os_memory_rare_slots(memory)->destroy)
        os_memory_rare_slots(memory)->destroy(memory);
}

bool os_memory_adapter_coalesce(os_memory_t *memory)
{
    return os_memory_coalesce_for(memory, upstream_of(memory));
}

bool os_memory_adapter_add_region(os_memory_t *memory, void *region, size_t bytes)
{
    return add_region(memory, upstream_of(memory), region, bytes);
}
