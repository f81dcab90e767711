/* The private side of the monotonic resource. */
#ifndef OS_MEMORY_PRIVATE_MONOTONIC_H
#define OS_MEMORY_PRIVATE_MONOTONIC_H

#include <os/memory/monotonic.h>

/* A front end may define it. The bytes between two tops are about to be free. The lock is held. */
void os_memory_on_rewind(os_memory_t *memory, const void *new_top, const void *top);

#endif
