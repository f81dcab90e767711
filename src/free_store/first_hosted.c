/* The first default on a hosted system. */
#include "system.h"
#include "tenants.h"

WEAK os_memory_t *os_memory_create_first_default(void)
{
    return os_memory_system_in_section();
}
