/* The free store's calls once the default has been swapped. See owners.h. */
#ifndef OS_MEMORY_ROUTER_H
#define OS_MEMORY_ROUTER_H

#include "free_store.h"

extern const store_calls_t os_memory_router_calls;

/* Chooses the store's short way, for the owners as they are. The section is held. */
void os_memory_router_connect(void);

/* Frees the blocks that were deferred to the store. False if the caller is in the section. */
bool os_memory_router_reclaim(void);

#endif
