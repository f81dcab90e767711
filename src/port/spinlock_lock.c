/* os_memory_spinlock: the pico port's lock, the program's hardware lock, or else a ticket lock. */
#include <os/memory/port.h>

#include "spinlock.h"
#include "spinlock_owner.h"

#if defined(OS_MEMORY_PORT_PICO)

uintptr_t os_memory_spinlock_acquire(void *context)
{
    (void)context;
    return os_memory_port_enter();
}

void os_memory_spinlock_release(void *context, uintptr_t state)
{
    (void)context;
    os_memory_port_leave(state);
}

#elif defined(OS_MEMORY_HARDWARE_LOCK) || defined(OS_MEMORY_COMPARE_EXCHANGE)

#ifdef OS_MEMORY_HARDWARE_LOCK

static inline void wait_for_lock(void)
{
    os_memory_take_hardware_lock();
    OS_MEMORY_FULL_FENCE();
}

static inline void pass_lock_on(void)
{
    OS_MEMORY_FULL_FENCE();
    os_memory_give_hardware_lock();
}

#else

/* Cores are served in the order in which they ask, so none waits twice for another. */
static uintptr_t next_ticket, served_ticket;

static inline void wait_for_lock(void)
{
    uintptr_t ticket = OS_MEMORY_FETCH_ADD(next_ticket, 1);
    while (OS_MEMORY_LOAD_ACQUIRE(served_ticket) != ticket)
        OS_MEMORY_SPIN();
}

static inline void pass_lock_on(void)
{
    OS_MEMORY_STORE_RELEASE(served_ticket, OS_MEMORY_LOAD(served_ticket) + 1);
}

/* A program's own would be passed over in silence. This makes it a second definition. */
void os_memory_take_hardware_lock(void)
{
    OS_MEMORY_TRAP();
}

#endif

static lock_owner_t lock_owner;

static inline bool take_lock(void)
{
    if (is_owner(&lock_owner))
        return false;
    wait_for_lock();
    become_owner(&lock_owner);
    return true;
}

static inline void give_lock(void)
{
    cease_to_own(&lock_owner);
    pass_lock_on();
}

uintptr_t os_memory_spinlock_acquire(void *context)
{
    (void)context;
    return mask_and_take(take_lock);
}

void os_memory_spinlock_release(void *context, uintptr_t state)
{
    (void)context;
    give_and_unmask(give_lock, state);
}

#endif

#if defined(OS_MEMORY_PORT_PICO) || defined(OS_MEMORY_HARDWARE_LOCK) ||                            \
    defined(OS_MEMORY_COMPARE_EXCHANGE)
const os_memory_lock_t os_memory_spinlock = {os_memory_spinlock_acquire, os_memory_spinlock_release,
                                             NULL};
#endif
