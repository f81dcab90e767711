/*
 * Entering and leaving any resource: its locks, and what its slots left pending.
 *
 * Locks are taken from the top of a stack down, and the critical section last. So a resource that
 * is under the section first takes the locks of those below it that are under it too. The calls on
 * those then take nothing. Only the lock of a heap that is not under the section is taken inside
 * it.
 */
#ifndef OS_MEMORY_LOCK_H
#define OS_MEMORY_LOCK_H

#include <os/memory/port.h>

#include "resource.h"
#include "sanitizer.h"

/* The section does the work of any further lock in a stack that is under it. */
enum { MOST_OWN_LOCKS = 2 };

/* What it takes to leave a resource. */
typedef struct {
    os_memory_t *memory;
    os_memory_t *caller; /* the adapter whose slot makes this call, or NULL at the top */
    struct {
        const os_memory_lock_t *lock; /* or NULL */
        uintptr_t state;
    } own[MOST_OWN_LOCKS];
    uintptr_t section; /* its state; or OS_MEMORY_LOCK_REFUSED if this hold has not entered it */
} hold_t;

/* Takes a resource's locks. False, with none held and the misuse reported, if one refuses. */
bool os_memory_lock(hold_t *hold, os_memory_t *caller, os_memory_t *memory);
void os_memory_unlock(hold_t *hold);

/* Adds the section to a hold, for a change of settings. False, unreported, if the port refuses. */
bool os_memory_add_section(hold_t *hold);

/* As os_memory_lock(), for a slot that may report. */
bool os_memory_enter(hold_t *hold, os_memory_t *caller, os_memory_t *memory);

/* The same, down a stack. A resource that has no lock is under that of the nearest above it. */
bool os_memory_enter_below(hold_t *hold, os_memory_t *top, os_memory_t *memory);

/* Unlocks. What is pending goes to the caller; or else errors to their handler, and after_call. */
void os_memory_leave(hold_t *hold);

/* How many calls of slots the holder of the critical section is in. */
extern size_t os_memory_section_depth;

/* For that holder to count a call itself. */
INLINED void begin_slots(void)
{
    store_word(os_memory_section_depth, os_memory_section_depth + 1);
    pause_watch();
}

INLINED void end_slots(void)
{
    resume_watch();
    store_word(os_memory_section_depth, os_memory_section_depth - 1);
}

/* Whether the running context holds the critical section, and is in a slot. */
bool os_memory_holds_section(void);

/* The hold of a call that has no lock but the section, if that; begin_slots() has counted it. */
#define HOLD(its_memory, section_state)                                                            \
    ((hold_t){.memory = (its_memory), .section = (section_state)})
#define HOLD_NOTHING(memory) HOLD(memory, OS_MEMORY_LOCK_REFUSED)

/* Enters the critical section; false, with the misuse reported, if the port refuses. */
static inline bool enter_section(uintptr_t *state, const void *address)
{
    *state = os_memory_port_enter();
    if (*state != OS_MEMORY_LOCK_REFUSED)
        return true;
    os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, address);
    return false;
}

/* Leaves it, unless it was refused: for work that goes ahead either way. */
static inline void leave_section(uintptr_t state)
{
    if (state != OS_MEMORY_LOCK_REFUSED)
        os_memory_port_leave(state);
}

/* Whether there is a lock, and it is not the critical section; which this does not link. */
static inline bool is_own_lock(const os_memory_lock_t *lock)
{
    return lock && lock->context != &os_memory_section_depth;
}

/* Whether a call on a resource that is under the section takes any other lock first. */
static inline bool takes_own_locks(const os_memory_t *memory)
{
    for (; memory && mode_of(memory) & IN_SECTION; memory = upstream_of(memory))
        if (mode_of(memory) & LOCKED)
            return true;
    return false;
}

#endif
