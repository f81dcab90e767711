/* Any allocator as a resource, with a tree of the blocks taken from it: the wrapper, and system. */
#ifndef OS_MEMORY_ALLOCATOR_H
#define OS_MEMORY_ALLOCATOR_H

#include <os/memory/wrapper.h>

extern const os_memory_vtable_t os_memory_wrapper_vtable, os_memory_system_vtable;

#endif
