/*
 * The gate: what a call passes through when its resource has a lock or an out-of-memory handler,
 * has been the default, or was written by the user.
 *
 * Calls on any other resource go straight to its vtable, and reach the gate only through the
 * pointers below, so a program that needs none links none.
 */
#ifndef OS_MEMORY_GATE_H
#define OS_MEMORY_GATE_H

#include "adapter.h"

typedef struct os_memory_gate_s {
    void *(*reallocate)(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                        size_t alignment, const void *site);
    void (*deallocate)(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                       const void *site);
    /* Taken inside the resource's own lock; or NULL. */
    const os_memory_lock_t *inner_lock;
    /* The rest is for the free store, and may be NULL. Under both locks, it is told when: */
    void (*emptied)(os_memory_t *memory); /* the resource has lost its last block; */
    bool (*retire)(os_memory_t *memory);  /* the resource is to end, unless this says false; */
    void (*changed)(void);                /* the resource has a new lock. */
    /* Unlocked, before an allocation: deallocates the blocks that were deferred to the store.
     * It does so for the default, and for NULL. */
    void (*reclaim)(os_memory_t *memory);
} gate_t;

/* A gate is lent to a resource that has none for the length of a quiet call, so this may race. */
static inline const gate_t *gate_of(const os_memory_t *memory)
{
    return __atomic_load_n(&memory->gate, __ATOMIC_RELAXED);
}

/* What it takes to release a resource's locks. */
typedef struct {
    const os_memory_lock_t *locks[2];
    uintptr_t states[2];
} hold_t;

/* Sends all calls through gate; through the plain one, if that is NULL and there is none yet. */
void os_memory_gate_install(os_memory_t *memory, const gate_t *gate);

/* Takes the resource's locks. False, with none held and the misuse reported, if one refuses. */
bool os_memory_gate_enter(os_memory_t *memory, hold_t *hold);

/*
 * The same, for a resource that is reached down a stack from top. One that has no lock is under
 * that of the nearest above it.
 */
bool os_memory_gate_enter_from(os_memory_t *top, os_memory_t *memory, hold_t *hold);

/* The same again, but trusts nothing: false also if a head in the stack is damaged. */
bool os_memory_gate_enter_warily(os_memory_t *top, os_memory_t *memory, hold_t *hold);

/* Releases them. */
void os_memory_gate_release(const hold_t *hold);

/* Releases them, and then tells the error handler of misuse that was reported meanwhile. */
void os_memory_gate_leave(os_memory_t *memory, const hold_t *hold);

/* The entry of a resource whose allocations must pass the gate. */
void *os_memory_gate_allocate(os_memory_t *memory, size_t bytes, size_t alignment);

void *os_memory_gate_allocate_for(os_memory_t *memory, size_t bytes, size_t alignment, call_t call);
void *os_memory_gate_reallocate(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes, size_t alignment, const void *site);
void os_memory_gate_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                               const void *site);
size_t os_memory_gate_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                             const void *site);

/* Copies between two of the resource's blocks. */
void os_memory_gate_copy(os_memory_t *memory, void *to, const void *from, size_t bytes);

/* Deallocates the blocks that were deferred to the resource. */
void os_memory_gate_reclaim(os_memory_t *memory);

/* The misuse that a slot has reported, if any. Read as a whole word: see words.h. */
static inline os_memory_error_t take_fault(os_memory_t *memory)
{
    uintptr_t fault = *(volatile uintptr_t *)&memory->fault;
    memory->fault = OS_MEMORY_ERROR_NONE;
    return (os_memory_error_t)fault;
}

static inline void tell_emptied(os_memory_t *memory)
{
    if (memory->gate && memory->gate->emptied)
        memory->gate->emptied(memory);
}

/* Whether the pointers that a call would follow are as they were set, all down a stack. */
bool os_memory_gate_is_intact(os_memory_t *memory);

#endif
