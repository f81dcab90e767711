/* The first default on a hosted system. */
#include "free_store.h"
#include "interface/dispatch.h"
#include "system.h"

WEAK os_memory_t *os_memory_create_first_default(void)
{
    os_memory_t *system = os_memory_system_in_section();
    os_memory_configure(system, mode_of(system) | IN_SECTION);
    return system;
}
