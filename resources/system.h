/* The private side of the system resource. */
#ifndef OS_MEMORY_PRIVATE_SYSTEM_H
#define OS_MEMORY_PRIVATE_SYSTEM_H

#include <os/memory/system.h>

/* As os_memory_get_system(), for a caller that is in the critical section. */
os_memory_t *os_memory_system_in_section(void);

#endif
