/*
 * The free store: what `malloc` and its kin are a skin over. It allocates from the default, and
 * returns each block to the resource that it came from.
 *
 * While the default is a heap that needs nothing but the critical section, a call is enter, call,
 * leave. Anything else is handed on with the section held: to the first default until the program
 * swaps it, and to router.c from then on.
 */
#ifndef OS_MEMORY_FREE_STORE_H
#define OS_MEMORY_FREE_STORE_H

#include "interface/lock.h"
#include "store_calls.h"

/* Those that take a state are in the critical section, which returned that, and leave it. */
typedef struct {
    void *(*allocate)(size_t bytes, size_t alignment, uintptr_t state);
    void (*deallocate)(void *block, uintptr_t state);
    void *(*reallocate)(void *block, size_t bytes, const void *site);
    size_t (*usable_size)(const void *block);
    os_memory_error_t (*verify)(const void *block);
} store_calls_t;

/* All of it is under the critical section. */
typedef struct {
    /* The short way. These two may decline, by NULL or by reporting misuse. */
    void *(*allocate)(os_memory_t *memory, size_t bytes, size_t alignment);
    os_memory_t *memory; /* the default; NULL until there is one */
    os_memory_t *owner;  /* the default if deallocate is to be offered every block, or else NULL */
    void (*deallocate)(os_memory_t *memory, void *block);
    /* Of the call under way. The sizes are 0 unless it is a deallocation that knows them. */
    const void *site;
    size_t bytes, alignment;
    const store_calls_t *swapped; /* NULL until the first swap, so that only then is that linked */
    void *deferred; /* the blocks that were deferred to it since; any context adds to them */
    /* For making the first default on bare metal: */
    const os_memory_t *successor; /* that is about to become the default, or NULL */
    /* Is set by the library's os_memory_get_first_arena(), so that only that one links it. */
    os_memory_t *(*create_in_free_ram)(void);
} store_t;

extern store_t os_memory_store;

/*
 * The first default, or NULL while there is no memory for it. The core's is weak, and
 * `os-memory-malloc` or `os-memory-sanitizer` may have one of its own.
 */
os_memory_t *os_memory_create_first_default(void);

INLINED os_memory_t *create_first_on_bare_metal(void)
{
    size_t bytes = 0;
    void *arena = os_memory_get_first_arena(&bytes);
    return os_memory_store.create_in_free_ram ? os_memory_store.create_in_free_ram()
                                              : os_memory_create_first_heap(arena, bytes);
}

/*
 * Makes a resource the first default, while there is none. The section is held. Anything but a new
 * heap must be under that already.
 */
void os_memory_store_begin(os_memory_t *memory);

/* The short way's allocate while it is closed. Any context may close it. */
void *os_memory_store_decline(os_memory_t *memory, size_t bytes, size_t alignment);

static inline void close_short_way(void)
{
    store_word(os_memory_store.allocate, os_memory_store_decline);
}

/* The long way, as the calls of store_calls_t. The port may have refused the caller. */
void *os_memory_store_allocate_held(size_t bytes, size_t alignment, uintptr_t state);
void os_memory_store_deallocate_held(void *block, uintptr_t state);

/* A block by the short way, or NULL. The site is the return address into the application. */
INLINED void *try_allocate(size_t bytes, size_t alignment, const void *site, uintptr_t state)
{
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return NULL;
    os_memory_store.site = site;
    return load_word(os_memory_store.allocate)(os_memory_store.memory, bytes, alignment);
}

/* Likewise to give one back. False if the default was not offered it, or has declined it. */
INLINED bool try_deallocate(void *block, const void *site, uintptr_t state)
{
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return false;
    os_memory_store.site = site;
    KEEP_PAIRED();
    os_memory_t *owner = os_memory_store.owner;
    void (*deallocate)(os_memory_t *, void *) = os_memory_store.deallocate;
    SETTLE(deallocate);
    if (unlikely(!owner))
        return false;
    deallocate(owner, block);
    return likely(!owner->pending);
}

INLINED void *store_allocate(size_t bytes, size_t alignment, const void *site)
{
    uintptr_t state = os_memory_port_enter();
    void *block = try_allocate(bytes, alignment, site, state);
    if (unlikely(!block))
        return os_memory_store_allocate_held(bytes, alignment, state);
    os_memory_port_leave(state);
    return block;
}

INLINED void store_deallocate(void *block, const void *site)
{
    uintptr_t state = os_memory_port_enter();
    if (try_deallocate(block, site, state))
        os_memory_port_leave(state);
    else
        os_memory_store_deallocate_held(block, state);
}

#endif
