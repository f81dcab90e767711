/* A call of any resource's slots, in full: checks, locks, deferred blocks and handlers. */
#ifndef OS_MEMORY_CALL_H
#define OS_MEMORY_CALL_H

#include "lock.h"
#include "section.h"

typedef struct {
    size_t bytes, alignment;
    const void *site;   /* the return address into the application, or NULL */
    const void *moving; /* the block that this one is to replace, or NULL */
} request_t;

/* As os_memory_enter(), once the resource has no deferred block. Each takes a hold of its own. */
bool os_memory_enter_reclaimed(hold_t *hold, os_memory_t *caller, os_memory_t *memory);

/* The slots, with their arguments checked and their defaults filled in. The locks are held. */
void *os_memory_call_allocate(os_memory_t *memory, const request_t *request);
void os_memory_call_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                               const void *site);
size_t os_memory_call_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                             const void *site);

/* As os_memory_verify(). The locks are held. */
os_memory_error_t os_memory_misuse_of(os_memory_t *memory, const void *block);

/* Notes what might yet make room, after the allocate slot has given NULL. */
void os_memory_note_failure(os_memory_t *memory);

/* Leaves the top of a stack, whose allocate slot gave block. For NULL, it tries what is left. */
void *os_memory_finish_allocate(hold_t *hold, void *block, const request_t *request);

/* All of an allocation by the application. */
void *os_memory_serve(os_memory_t *memory, const request_t *request);

/* Likewise of a resize. If the block may not stay at any size, *wanted_bytes becomes SIZE_MAX. */
size_t os_memory_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t *wanted_bytes,
                        const void *site);

/* Grows a block, which has kept_bytes, into the room before it. Returns its new start, or NULL. */
void *os_memory_slide(os_memory_t *memory, void *block, size_t kept_bytes, size_t wanted_bytes,
                      size_t alignment, const void *site);

/* Copies between two blocks, of which one at least is the resource's. */
void os_memory_copy(os_memory_t *memory, void *to, const void *from, size_t bytes);

/* Takes back the blocks that were deferred to a resource; if it was the default, to malloc too. */
void os_memory_reclaim(os_memory_t *memory);

#endif
