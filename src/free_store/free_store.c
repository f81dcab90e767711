/* See free_store.h. Here is all that a program needs until it swaps the default. */
#include "free_store.h"

#include <os/memory/null.h>

#include "interface/section.h"

void *os_memory_store_decline(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    return NULL;
}

store_t os_memory_store = {.allocate = os_memory_store_decline};

/* See os_memory_set_lock(). Nothing refers to this. */
void (*const os_memory_store_companion)(os_memory_t *,
                                        const os_memory_lock_t *) = os_memory_set_lock_on_other;

/* Opens the short way, if the first default is a heap that needs nothing but the section. */
ASIDE bool observe(os_memory_t *memory, observed_t event)
{
    store_t *store = &os_memory_store;
    if (event == RECONFIGURED) {
        store->owner = mode_of(memory) == IN_SECTION ? memory : NULL;
        store->deallocate = memory->vtable->deallocate_unsized;
        store_word(store->allocate,
                   store->owner ? memory->vtable->allocate : os_memory_store_decline);
        if (load_word(memory->deferred)) /* read last, as an interrupt may defer one meanwhile */
            close_short_way();
    }
    return false;
}

void os_memory_store_begin(os_memory_t *memory)
{
    store_word(os_memory_observer, observe);
    if (!(mode_of(memory) & IN_SECTION))
        begin_section(memory);
    OS_MEMORY_STORE_RELEASE(os_memory_store.memory, memory);
    observe(memory, RECONFIGURED);
}

/* The default, which is set up if there is none yet and now can be. Leaves the section. */
static os_memory_t *leave_with_default(uintptr_t state, const void *address)
{
    if (state == OS_MEMORY_LOCK_REFUSED) {
        os_memory_raise(NULL, OS_MEMORY_ERROR_IN_INTERRUPT, address);
        return NULL;
    }
    os_memory_t *memory = os_memory_store.memory;
    if (!memory) {
        if ((memory = os_memory_create_first_default()))
            os_memory_store_begin(memory);
        else
            memory = os_memory_get_null();
    } else if (os_memory_store.owner && !os_memory_store.swapped) {
        memory->pending = 0; /* The long way reports again. Deferred blocks may be gone. */
        observe(memory, RECONFIGURED);
    }
    os_memory_port_leave(state);
    return memory;
}

os_memory_t *os_memory_get_default(void)
{
    os_memory_t *memory = OS_MEMORY_LOAD_ACQUIRE(os_memory_store.memory);
    if (!memory)
        memory = leave_with_default(os_memory_port_enter(), NULL);
    return memory ? memory : os_memory_get_null();
}

void *os_memory_store_allocate_held(size_t bytes, size_t alignment, uintptr_t state)
{
    if (state != OS_MEMORY_LOCK_REFUSED && os_memory_store.swapped)
        return os_memory_store.swapped->allocate(bytes, alignment, state);
    os_memory_t *memory = leave_with_default(state, NULL);
    return memory ? os_memory_allocate(memory, bytes, alignment) : NULL;
}

void os_memory_store_deallocate_held(void *block, uintptr_t state)
{
    if (state != OS_MEMORY_LOCK_REFUSED && os_memory_store.swapped) {
        os_memory_store.swapped->deallocate(block, state);
    } else if (block) {
        os_memory_t *memory = leave_with_default(state, block);
        if (memory)
            os_memory_deallocate(memory, block, 0, 0);
    } else {
        leave_section(state);
    }
}

void *os_memory_store_allocate(size_t bytes, size_t alignment, const void *site)
{
    return store_allocate(bytes, alignment, site);
}

void *os_memory_store_allocate_cleared(size_t count, size_t bytes, const void *site)
{
    void *block = os_memory_store_allocate(multiply_sizes(count, bytes), 0, site);
    return block ? fill_bytes(block, 0, count * bytes) : NULL;
}

void os_memory_store_deallocate(void *block, size_t bytes, size_t alignment, const void *site)
{
    uintptr_t state = os_memory_port_enter();
    if (likely(state != OS_MEMORY_LOCK_REFUSED) && os_memory_store.swapped) {
        os_memory_store.bytes = bytes;
        os_memory_store.alignment = alignment;
    }
    if (try_deallocate(block, site, state)) {
        os_memory_store.bytes = os_memory_store.alignment = 0;
        os_memory_port_leave(state);
    } else {
        os_memory_store_deallocate_held(block, state);
    }
}

void os_memory_store_free(void *block, const void *site)
{
    store_deallocate(block, site);
}

/* A swap that comes after the default is read cannot have given the caller its block. */
void *os_memory_store_reallocate(void *block, size_t bytes, const void *site)
{
    os_memory_t *memory = os_memory_get_default();
    const store_calls_t *swapped = load_word(os_memory_store.swapped);
    return swapped ? swapped->reallocate(block, bytes, site)
                   : os_memory_reallocate_at(memory, block, 0, bytes, 0, site);
}

size_t os_memory_store_usable_size(const void *block)
{
    os_memory_t *memory = os_memory_get_default();
    const store_calls_t *swapped = load_word(os_memory_store.swapped);
    return swapped && block ? swapped->usable_size(block) : os_memory_usable_size(memory, block);
}

os_memory_error_t os_memory_store_verify(const void *block)
{
    os_memory_t *memory = os_memory_get_default();
    const store_calls_t *swapped = load_word(os_memory_store.swapped);
    return swapped ? swapped->verify(block) : os_memory_verify(memory, block);
}
