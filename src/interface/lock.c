/* See lock.h. */
#include "lock.h"

size_t os_memory_section_depth;

static uintptr_t enter_port(void *context)
{
    (void)context;
    uintptr_t state = os_memory_port_enter();
    if (state != OS_MEMORY_LOCK_REFUSED)
        store_word(os_memory_section_depth, os_memory_section_depth + 1);
    return state;
}

static void leave_port(void *context, uintptr_t state)
{
    (void)context;
    store_word(os_memory_section_depth, os_memory_section_depth - 1);
    os_memory_port_leave(state);
}

const os_memory_lock_t os_memory_critical_section = {enter_port, leave_port,
                                                     &os_memory_section_depth};

/* The depth may be another context's, but not once this one has entered. */
bool os_memory_holds_section(void)
{
    if (!load_word(os_memory_section_depth))
        return false;
    uintptr_t state = os_memory_port_enter();
    bool is_ours = state != OS_MEMORY_LOCK_REFUSED && os_memory_section_depth;
    leave_section(state);
    return is_ours;
}

/* A lock that is held already is passed over, and so is the section. */
static bool acquire(hold_t *hold, const os_memory_lock_t *lock)
{
    for (size_t i = 0; i < MOST_OWN_LOCKS && is_own_lock(lock) && lock != hold->own[i].lock; i++) {
        if (!hold->own[i].lock) {
            if ((hold->own[i].state = lock->acquire(lock->context)) == OS_MEMORY_LOCK_REFUSED)
                return false;
            hold->own[i].lock = lock;
            break;
        }
    }
    return true;
}

bool os_memory_add_section(hold_t *hold)
{
    return hold->section != OS_MEMORY_LOCK_REFUSED ||
           (hold->section = enter_port(NULL)) != OS_MEMORY_LOCK_REFUSED;
}

static bool acquire_all(hold_t *hold, const os_memory_t *memory)
{
    if (mode_of(memory) & IN_SECTION &&
        ((hold->caller && mode_of(hold->caller) & IN_SECTION) || os_memory_holds_section()))
        return true;
    const os_memory_lock_t *own = load_word(memory->lock);
    if (!acquire(hold, own))
        return false;
    /* Read again: it may have become the default while this call waited for its lock. */
    if (!(mode_of(memory) & IN_SECTION))
        return own != &os_memory_critical_section || os_memory_add_section(hold);
    while ((memory = upstream_of(memory)) && mode_of(memory) & IN_SECTION)
        if (!acquire(hold, load_word(memory->lock)))
            return false;
    return os_memory_add_section(hold);
}

bool os_memory_lock(hold_t *hold, os_memory_t *caller, os_memory_t *memory)
{
    hold->memory = memory;
    hold->caller = caller;
    hold->own[0].lock = hold->own[1].lock = NULL;
    hold->section = OS_MEMORY_LOCK_REFUSED;
    pause_watch();
    if (acquire_all(hold, memory))
        return true;
    os_memory_unlock(hold);
    if (caller)
        os_memory_report(caller, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    else
        os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
    return false;
}

void os_memory_unlock(hold_t *hold)
{
    resume_watch();
    if (hold->section != OS_MEMORY_LOCK_REFUSED)
        leave_port(NULL, hold->section);
    for (size_t i = MOST_OWN_LOCKS; i--;)
        if (hold->own[i].lock)
            hold->own[i].lock->release(hold->own[i].lock->context, hold->own[i].state);
}

static void begin_call(os_memory_t *memory)
{
    memory->pending = IN_A_CALL;
    if (mode_of(memory) & ADAPTER)
        ((os_memory_adapter_t *)memory)->site = NULL;
}

bool os_memory_enter(hold_t *hold, os_memory_t *caller, os_memory_t *memory)
{
    if (!os_memory_lock(hold, caller, memory))
        return false;
    begin_call(memory);
    return true;
}

bool os_memory_enter_below(hold_t *hold, os_memory_t *top, os_memory_t *memory)
{
    os_memory_t *locked = memory;
    for (; top != upstream_of(memory); top = upstream_of(top))
        if (mode_of(top) & (LOCKED | IN_SECTION))
            locked = top;
    if (!os_memory_lock(hold, NULL, locked))
        return false;
    begin_call(hold->memory = memory);
    return true;
}

static void pass_up(os_memory_t *caller, os_memory_t *memory)
{
    uintptr_t pending = memory->pending & ~IN_A_CALL;
    memory->pending = 0;
    if (pending & ERROR_BITS) {
        caller->pending &= ~ERROR_BITS;
        caller->pending_address = memory->pending_address;
    } else if (!(caller->pending & (ERROR_BITS | ASK_HANDLER))) {
        caller->pending_address = memory->pending_address;
    }
    caller->pending |= pending;
}

void os_memory_leave(hold_t *hold)
{
    os_memory_t *top = hold->memory;
    if (hold->caller)
        pass_up(hold->caller, top);
    uintptr_t pending = load_word(top->pending);
    const void *address = top->pending_address;
    top->pending = 0;
    os_memory_unlock(hold);
    if (pending & ERROR_BITS)
        os_memory_raise(top, (os_memory_error_t)(pending & ERROR_BITS), address);
    for (os_memory_t *memory = top; memory && pending & AFTER_CALL; memory = upstream_of(memory))
        if (ADAPTER_SLOT(memory, after_call))
            memory->vtable->adapter->after_call(top, memory);
}
