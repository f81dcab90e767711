/*
 * Tells AddressSanitizer or Valgrind which bytes of an arena the application may touch: those that
 * it asked for. A watched resource is given a vtable that wraps its own. In any other build all of
 * this is nothing.
 */
#ifndef OS_MEMORY_WATCH_H
#define OS_MEMORY_WATCH_H

#include "interface/resource.h"
#include "interface/sanitizer.h"

#if IS_WATCHED_BUILD

/* For a new resource, or NULL, which it returns. */
os_memory_t *os_memory_watch(os_memory_t *memory);
void os_memory_watch_free_chunks(os_memory_t *memory);
/* The vtable that a resource was created with. */
const os_memory_vtable_t *os_memory_own_vtable(const os_memory_t *memory);

#define watch os_memory_watch
#define watch_free_chunks os_memory_watch_free_chunks
#define own_vtable os_memory_own_vtable

#else

#define watch(memory) (memory)
#define watch_free_chunks(memory) (void)0
#define own_vtable(memory) ((memory)->vtable)

#endif

#endif
