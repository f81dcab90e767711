/* What the foreign APIs need of swap.c, beyond os_memory_set_default(). */
#ifndef OS_MEMORY_SWAP_H
#define OS_MEMORY_SWAP_H

#include <os/memory.h>

/* Has free() take back a resource's blocks for good, though it may never be the default. */
void os_memory_store_adopt(os_memory_t *memory);

#endif
