/* µOS++ has its programs lock the scheduler around memory calls. That lock is a state, not a count.
 */
#include <cmsis-plus/rtos/os-c-api.h>

#include "interface/lock.h"

/* Both are under the critical section, so only its holder ever finds it locked. */
static bool is_locked;
static uintptr_t state_before_lock;

os_sched_state_t os_sched_set_locked(os_sched_state_t state)
{
    uintptr_t section;
    if (!enter_section(&section, NULL))
        return false;
    bool was_locked = is_locked;
    is_locked = state;
    if (state && !was_locked) {
        state_before_lock = section;
        return false;
    }
    os_memory_port_leave(section);
    if (was_locked && !state)
        os_memory_port_leave(state_before_lock);
    return was_locked;
}

os_sched_state_t os_sched_lock(void)
{
    return os_sched_set_locked(true);
}

os_sched_state_t os_sched_unlock(void)
{
    return os_sched_set_locked(false);
}

bool os_sched_is_locked(void)
{
    uintptr_t section;
    if (!enter_section(&section, NULL))
        return false;
    bool was_locked = is_locked;
    os_memory_port_leave(section);
    return was_locked;
}
