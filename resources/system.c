/* The C library's heap, wrapped. */
#include "system.h"

#include <os/memory/null.h>
#include <os/memory/port.h>
#include <os/memory/wrapper.h>

#include "interface/resource.h"

static void *allocate(void *context, size_t bytes)
{
    /* malloc may be ours, and lead back here. The compiler believes that it cannot. */
    static volatile bool is_in_malloc;
    (void)context;
    if (is_in_malloc)
        return NULL;
    is_in_malloc = true;
    void *memory = __builtin_malloc(bytes);
    is_in_malloc = false;
    return memory;
}

static void deallocate(void *context, void *memory, size_t bytes)
{
    (void)context, (void)bytes;
    __builtin_free(memory);
}

os_memory_t *os_memory_system_in_section(void)
{
    static os_memory_wrapper_t wrapper;
    static os_memory_vtable_t vtable;
    os_memory_t *system = &wrapper.memory;
    if (!system->calls) {
        os_memory_wrapper_create(&wrapper, &(os_memory_allocator_t){allocate, deallocate, NULL});
        vtable = *(const os_memory_vtable_t *)system->calls;
        vtable.kind = "system";
        vtable.destroy = NULL;
        os_memory_init(system, &vtable);
        system->lock = &os_memory_critical_section;
        reseal(system);
    }
    return system;
}

os_memory_t *os_memory_get_system(void)
{
    uintptr_t state = os_memory_port_enter();
    if (state == OS_MEMORY_LOCK_REFUSED) {
        os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
        return os_memory_get_null();
    }
    os_memory_t *system = os_memory_system_in_section();
    os_memory_port_leave(state);
    return system;
}
