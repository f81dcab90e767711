/* See stage.h. */
#include "stage.h"

#include <stdlib.h>

#include "interface/dispatch.h"
#include "interface/section.h"

port_t port;
scripted_lock_t locks[3];

void run_once(void (**intruder)(void))
{
    void (*run)(void) = *intruder;
    *intruder = NULL;
    if (run)
        run();
}

void intrude_at(size_t nth, void (*intruder)(void))
{
    port.intruder = intruder;
    port.intruder_entry = port.entries + nth;
}

uintptr_t os_memory_port_enter(void)
{
    if (!port.depth && ++port.entries == port.intruder_entry)
        run_once(&port.intruder);
    return port.refuses ? OS_MEMORY_LOCK_REFUSED : port.depth++;
}

void os_memory_port_leave(uintptr_t state)
{
    NOTE(port.depth && state == --port.depth);
}

static uintptr_t acquire(void *context)
{
    scripted_lock_t *lock = context;
    NOTE(!port.depth && !lock->is_held);
    run_once(&lock->intruder);
    if (lock->times_taken >= lock->most_takes)
        return OS_MEMORY_LOCK_REFUSED;
    lock->is_held = true;
    os_memory_test.locks_held++;
    return ++lock->times_taken;
}

static void release(void *context, uintptr_t state)
{
    scripted_lock_t *lock = context;
    NOTE(lock->is_held && state == lock->times_taken);
    lock->is_held = false;
    os_memory_test.locks_held--;
}

os_memory_t *heap_at(size_t index)
{
    return os_memory_tlsf_create(scratch + index * HEAP_BYTES, HEAP_BYTES);
}

os_memory_t *os_memory_create_first_default(void)
{
    return heap_at(0);
}

void restart(void)
{
    if (port.depth || os_memory_section_depth)
        abort();
    for (owner_t *owner = os_memory_first_owner.next; owner; owner = owner->next)
        owner->memory = NULL;
    os_memory_store = (store_t){.allocate = os_memory_store_decline};
    os_memory_first_owner = (owner_t){0};
    os_memory_current_owner = NULL;
    os_memory_observer = NULL;
    port = (port_t){0};
    for (size_t i = 0; i < COUNT(locks); i++)
        locks[i] = (scripted_lock_t){.lock = {acquire, release, &locks[i]}, .most_takes = SIZE_MAX};
}

void begin_with(os_memory_t *first_default)
{
    os_memory_configure(first_default, mode_of(first_default) | IN_SECTION);
    os_memory_store_begin(first_default);
}

bool was_refused(void)
{
    size_t errors = os_memory_test.errors;
    os_memory_test.errors = 0;
    return errors && os_memory_test.error == OS_MEMORY_ERROR_IN_INTERRUPT;
}

int main(void)
{
    const case_t *const lists[] = {refusal_cases, intruder_cases, store_cases,
                                   header_cases,  call_cases,     survey_cases};
    for (size_t i = 0; i < COUNT(lists); i++) {
        for (const case_t *each = lists[i]; each->name; each++) {
            restart();
            run_cases((case_t[]){*each, {0}});
        }
    }
    return conclude();
}
