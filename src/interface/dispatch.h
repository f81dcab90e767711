/* Chooses how a resource is called, from its vtable and its settings. */
#ifndef OS_MEMORY_DISPATCH_H
#define OS_MEMORY_DISPATCH_H

#include "resource.h"

/* Gives a resource a mode, and the dispatch that suits it. Its locks are held, if it is shared. */
void os_memory_configure(os_memory_t *memory, uintptr_t mode);

/*
 * Puts a resource under the critical section for good, and with it those down its stack as far as
 * the last whose calls may enter it. False, with the misuse reported, if a lock refuses.
 */
bool os_memory_join_section(os_memory_t *memory);

/*
 * For a direct adapter that was jumped to, and meets more than the common case: these call its slot
 * again, in full. Under a lock only a front end jumps there, and is left to do that itself.
 */
void *os_memory_allocate_in_full(os_memory_t *memory, size_t bytes, size_t alignment,
                                 const void *site);
void os_memory_deallocate_in_full(os_memory_t *memory, void *block, const void *site);

static inline bool is_in_full_call(const os_memory_t *memory)
{
    return memory->pending & IN_A_CALL;
}

/* Adds a block to a resource's deferred ones. Any context may call it. */
void os_memory_defer(os_memory_t *memory, void *block);

/* Whether a resource's entries are the ones that it was given. Its checksum is right. */
bool os_memory_has_right_entries(const os_memory_t *memory);

#endif
