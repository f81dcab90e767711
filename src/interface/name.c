/* A resource's name. */
#include "lock.h"

void os_memory_set_name(os_memory_t *memory, const char *name)
{
    uintptr_t state = os_memory_port_enter();
    store_word(memory->name, name);
    set_mode(memory, mode_of(memory));
    leave_section(state);
}

const char *os_memory_get_name(os_memory_t *memory)
{
    const char *name = load_word(memory->name);
    return name ? name : memory->vtable->kind ? memory->vtable->kind : "resource";
}
