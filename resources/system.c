/* The C library's heap, wrapped. */
#include "system.h"

#include <os/memory/null.h>

#include "allocator.h"
#include "interface/dispatch.h"
#include "interface/lock.h"

static void *allocate(void *context, size_t bytes)
{
    /* malloc may be ours, and lead back here. The compiler believes that it cannot. */
    static volatile bool is_in_malloc;
    (void)context;
    if (is_in_malloc)
        return NULL;
    is_in_malloc = true;
    void *memory = OS_MEMORY_LIBC(malloc)(bytes);
    is_in_malloc = false;
    return memory;
}

static void deallocate(void *context, void *memory, size_t bytes)
{
    (void)context, (void)bytes;
    OS_MEMORY_LIBC(free)(memory);
}

os_memory_t *os_memory_system_in_section(void)
{
    static os_memory_wrapper_t wrapper = {.allocator = {allocate, deallocate, NULL}};
    os_memory_t *system = &wrapper.memory;
    if (!system->vtable) {
        os_memory_init(system, &os_memory_system_vtable);
        system->lock = &os_memory_critical_section;
        os_memory_configure(system, WANTS_DETAILS);
    }
    return system;
}

os_memory_t *os_memory_get_system(void)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return os_memory_get_null();
    os_memory_t *system = os_memory_system_in_section();
    os_memory_port_leave(state);
    return system;
}
