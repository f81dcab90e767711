/* The calls that change a resource as a whole. */
#include "gate.h"
#include "pile.h"
#include "watch.h"

void os_memory_reset(os_memory_t *memory)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    if (!vtable->reset)
        return;
    if (memory->gate && memory->gate->reclaim)
        memory->gate->reclaim(NULL);
    if (!os_memory_gate_enter(memory, &hold))
        return;
    take_pile(&memory->deferred);
    vtable->reset(memory);
    os_memory_count_deallocated(memory, memory->allocated_chunks, allocated_bytes(memory));
    watch_free_chunks(memory);
    tell_emptied(memory);
    os_memory_gate_leave(memory, &hold);
}

bool os_memory_coalesce(os_memory_t *memory)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    bool deferred = is_piled(&memory->deferred) || (memory->gate && memory->gate->reclaim);
    size_t largest = deferred ? os_memory_get_largest_free(memory) : 0;
    os_memory_gate_reclaim(memory);
    bool grew = deferred && os_memory_get_largest_free(memory) > largest;
    if (vtable->coalesce && os_memory_gate_enter(memory, &hold)) {
        grew |= vtable->coalesce(memory);
        os_memory_gate_leave(memory, &hold);
    }
    return grew;
}

bool os_memory_add_region(os_memory_t *memory, void *region, size_t bytes)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    if (!vtable->add_region || !os_memory_gate_enter(memory, &hold))
        return false;
    bool added = vtable->add_region(memory, region, bytes);
    watch_free_chunks(memory);
    os_memory_gate_leave(memory, &hold);
    return added;
}

bool os_memory_move_end(os_memory_t *memory, void *end, void *new_end)
{
    hold_t hold;
    const os_memory_vtable_t *vtable = os_memory_vtable_of(memory);
    if (!vtable->move_end || !os_memory_gate_enter(memory, &hold))
        return false;
    bool moved = vtable->move_end(memory, end, new_end);
    watch_free_chunks(memory);
    os_memory_gate_leave(memory, &hold);
    return moved;
}

void os_memory_destroy(os_memory_t *memory)
{
    hold_t hold;
    if (!memory)
        return;
    if (memory->gate && memory->gate->retire) {
        memory->gate->reclaim(NULL);
        if (!os_memory_gate_enter(memory, &hold))
            return;
        bool has_retired = memory->gate->retire(memory);
        os_memory_gate_leave(memory, &hold);
        if (!has_retired)
            return;
    }
    unwatch_resource(memory);
    if (os_memory_vtable_of(memory)->destroy)
        os_memory_vtable_of(memory)->destroy(memory);
}
