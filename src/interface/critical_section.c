/* The port's two functions as a lock. */
#include <os/memory/port.h>

static uintptr_t acquire(void *context)
{
    (void)context;
    return os_memory_port_enter();
}

static void release(void *context, uintptr_t state)
{
    (void)context;
    os_memory_port_leave(state);
}

const os_memory_lock_t os_memory_critical_section = {acquire, release, NULL};
