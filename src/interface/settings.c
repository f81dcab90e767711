/* What is set on a resource: its vtable, lock, out-of-memory handler and name. */
#include "gate.h"

os_memory_t *os_memory_init(os_memory_t *memory, const os_memory_vtable_t *vtable)
{
    *memory = (os_memory_t){.calls = (const calls_t *)vtable};
    os_memory_gate_install(memory, NULL);
    return memory;
}

void os_memory_set_lock(os_memory_t *memory, const os_memory_lock_t *lock)
{
    hold_t hold;
    if (!os_memory_gate_enter(memory, &hold))
        return;
    memory->lock = lock;
    os_memory_gate_install(memory, NULL);
    if (memory->gate->changed)
        memory->gate->changed();
    os_memory_gate_leave(memory, &hold);
}

os_memory_out_of_memory_handler_t *
os_memory_set_out_of_memory_handler(os_memory_t *memory, os_memory_out_of_memory_handler_t *handler)
{
    hold_t hold;
    if (!os_memory_gate_enter(memory, &hold))
        return NULL;
    os_memory_out_of_memory_handler_t *previous = memory->out_of_memory;
    __atomic_store_n(&memory->out_of_memory, handler, __ATOMIC_RELAXED);
    os_memory_gate_install(memory, NULL);
    os_memory_gate_leave(memory, &hold);
    return previous;
}

void os_memory_set_name(os_memory_t *memory, const char *name)
{
    memory->name = name;
    reseal(memory);
}

const char *os_memory_get_name(os_memory_t *memory)
{
    const char *name = memory->name ? memory->name : os_memory_vtable_of(memory)->kind;
    return name ? name : "resource";
}
