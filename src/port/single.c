/* One thread, and no interrupt or signal handler that allocates: there is nobody to keep out. */
#include <os/memory/port.h>

uintptr_t os_memory_port_enter(void)
{
    return 0;
}

void os_memory_port_leave(uintptr_t state)
{
    (void)state;
}
