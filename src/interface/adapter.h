/* What the interface knows of an adapter: a resource whose memory is other resources'. */
#ifndef OS_MEMORY_ADAPTER_H
#define OS_MEMORY_ADAPTER_H

#include "resource.h"

/* What is known of a call besides its arguments. */
typedef struct {
    const void *site;   /* the return address into the application, or NULL */
    const void *moving; /* the block that the one asked for is to replace, or NULL */
} call_t;

/* Why a request failed, if not for want of memory. */
typedef struct {
    os_memory_t *by; /* the adapter that chose to fail it */
    bool is_planned; /* to test the application, so that it is not to be tried again */
} refusal_t;

/* A resource starts with this if its vtable has adapter slots. */
typedef struct MAY_ALIAS {
    os_memory_t memory;
    os_memory_t *upstream;   /* NULL if it has several */
    uintptr_t upstream_seal; /* the same, so that a check need not trust it */
    /* While its allocate, deallocate or resize slot runs: */
    call_t call;
    refusal_t refusal;
    ptrdiff_t upstream_change; /* in upstream's allocated bytes, by the last call on it */
} adapter_t;

typedef struct os_memory_adapter_slots_s {
    /* Its statistics that need no search. Its free bytes change without its knowing. */
    os_memory_statistics_t (*get_counters)(os_memory_t *memory);
    /* Shows the free chunks that its walk slot does not. May be NULL. */
    bool (*walk_free)(os_memory_t *memory, os_memory_visitor_t *visitor, void *context);
    /* Runs after each call by the application on top, with no lock held. May be NULL. */
    void (*after_call)(os_memory_t *top, os_memory_t *memory);
    /* These may be NULL too. No lock is held. Whether a block may stay where it is, if resized: */
    bool (*can_keep)(os_memory_t *memory, const void *block);
    /* Whether a block allows only 32-bit access: */
    bool (*is_words_only)(os_memory_t *memory, const void *block);
    /* For one that has no counters of its own: */
    void (*reset_peak)(os_memory_t *memory);
} adapter_slots_t;

static inline const adapter_slots_t *adapter_slots_of(const os_memory_t *memory)
{
    return is_direct(memory) ? NULL : ((const os_memory_vtable_t *)memory->calls)->adapter;
}

static inline adapter_t *as_adapter(os_memory_t *memory)
{
    return memory && adapter_slots_of(memory) ? (adapter_t *)memory : NULL;
}

/* The next resource down a stack of adapters, or NULL. */
static inline os_memory_t *upstream_of(os_memory_t *memory)
{
    return as_adapter(memory) ? ((adapter_t *)memory)->upstream : NULL;
}

static inline os_memory_t *bottom_of(os_memory_t *memory)
{
    while (upstream_of(memory))
        memory = upstream_of(memory);
    return memory;
}

static inline bool can_keep(os_memory_t *memory, const void *block)
{
    const adapter_slots_t *slots = adapter_slots_of(memory);
    return !slots || !slots->can_keep || slots->can_keep(memory, block);
}

static inline bool is_words_only(os_memory_t *memory, const void *block)
{
    const adapter_slots_t *slots = adapter_slots_of(memory);
    return slots && slots->is_words_only && slots->is_words_only(memory, block);
}

/* Any resource's statistics that need no search. Its lock is held. */
static inline os_memory_statistics_t counters_under_lock(os_memory_t *memory)
{
    return as_adapter(memory) ? adapter_slots_of(memory)->get_counters(memory)
                              : counters_of(memory);
}

os_memory_t *os_memory_adapter_init(adapter_t *adapter, const os_memory_vtable_t *vtable,
                                    os_memory_t *upstream);

/* Slots that only pass the call on. */
bool os_memory_adapter_coalesce(os_memory_t *memory);
bool os_memory_adapter_add_region(os_memory_t *memory, void *region, size_t bytes);

/*
 * For a slot of caller to call upstream. The caller's lock may be held, so no handler runs: misuse
 * is reported as the caller's, and the caller's gate finds upstream's out-of-memory handler.
 */
void *os_memory_upstream_allocate(os_memory_t *caller, os_memory_t *upstream, size_t bytes,
                                  size_t alignment);
void os_memory_upstream_deallocate(os_memory_t *caller, os_memory_t *upstream, void *block,
                                   size_t bytes, size_t alignment);
size_t os_memory_upstream_resize(os_memory_t *caller, os_memory_t *upstream, void *block,
                                 size_t old_bytes, size_t new_bytes);

#endif
