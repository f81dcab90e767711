/* What an adapter can tell of a pointer that is none of its blocks. */
#ifndef OS_MEMORY_STRAY_H
#define OS_MEMORY_STRAY_H

#include "interface/resource.h"

/* Whether a block could start at an address that a resource under the adapter shows as free. */
bool os_memory_is_free_below(os_memory_t *adapter, const void *address);

#endif
