/* Resources under the critical section, and how the free store hears of what happens to them. */
#ifndef OS_MEMORY_SECTION_H
#define OS_MEMORY_SECTION_H

#include "resource.h"

typedef enum {
    /* With the resource's locks held: */
    EMPTIED,      /* It has lost its last block. */
    RECONFIGURED, /* It has another lock. */
    ENDING,       /* It is to be destroyed. The answer is whether it may be. */
    /* At any time: */
    HAS_DEFERRED, /* The answer is whether blocks have been deferred to malloc's heap. */
    /* With no lock held: */
    RECLAIMING, /* Those blocks are to be taken back. The answer is false inside the section. */
} observed_t;

/* Is set before any resource is put under the section. */
extern bool (*os_memory_observer)(os_memory_t *memory, observed_t event);

static inline bool tell_observer(os_memory_t *memory, observed_t event)
{
    return mode_of(memory) & IN_SECTION && load_word(os_memory_observer)(memory, event);
}

extern const dispatch_t os_memory_section_dispatch, os_memory_section_locked_dispatch;

/* os_memory_set_lock(), for a resource that has one of those or a full dispatch. */
void os_memory_set_lock_on_other(os_memory_t *memory, const os_memory_lock_t *lock);

/* Puts a heap that nothing else uses yet under the section, as the first default. */
INLINED void begin_section(os_memory_t *memory)
{
    const dispatch_t *dispatch = memory->dispatch = &os_memory_section_dispatch;
    memory->entry.allocate = dispatch->allocate;
    memory->entry.deallocate = dispatch->deallocate_unsized;
    set_mode(memory, IN_SECTION);
}

#endif
