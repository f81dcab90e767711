/*
 * Calls on upstream, for the library's own adapters: those of os/memory/vtable.h, with the call on
 * a plain heap inlined, and the queries that may report.
 */
#ifndef OS_MEMORY_UPSTREAM_H
#define OS_MEMORY_UPSTREAM_H

#include "dispatch.h"
#include "lock.h"

/* Whether upstream is a heap that needs no lock but one that the adapter's slots are under. */
static inline bool is_plain(const os_memory_adapter_t *adapter, const os_memory_t *upstream)
{
    uintptr_t mode = mode_of(upstream);
    return !mode || (mode == IN_SECTION && mode_of(&adapter->memory) & IN_SECTION);
}

/* The same of an adapter's one upstream, if that has not changed since note_if_plain(). */
INLINED bool is_still_plain(const os_memory_adapter_t *adapter)
{
    return load_word(adapter->upstream->entry.mode) == adapter->plain_mode;
}

static inline void note_if_plain(os_memory_adapter_t *adapter)
{
    uintptr_t mode = load_word(adapter->upstream->entry.mode);
    if (is_plain(adapter, adapter->upstream) && mode == load_word(adapter->upstream->entry.mode))
        adapter->plain_mode = mode;
}

/* For a request that needs no check. NULL is not the last word, as nothing deferred was seen to. */
INLINED void *allocate_on_plain(os_memory_t *upstream, size_t bytes)
{
    return likely(!load_word(upstream->deferred)) ? upstream->vtable->allocate(upstream, bytes, 0)
                                                  : NULL;
}

/* The call site of a request that an adapter makes for itself. No plan of failures counts it. */
#define OWN_SITE ((const void *)(uintptr_t)os_memory_upstream_allocate)

/* An adapter's call is set aside while a user's callback may run, as that may allocate there too.
 */
typedef struct {
    uintptr_t pending;
    const void *site, *moving;
    size_t offset;
} paused_call_t;

INLINED paused_call_t pause_call(os_memory_adapter_t *adapter)
{
    paused_call_t call = {adapter->memory.pending, adapter->site, adapter->moving, adapter->offset};
    adapter->memory.pending = adapter->offset = 0;
    adapter->moving = NULL;
    return call;
}

INLINED void resume_call(os_memory_adapter_t *adapter, paused_call_t call)
{
    adapter->memory.pending = call.pending;
    adapter->site = call.site;
    adapter->moving = call.moving;
    adapter->offset = call.offset;
}

/* Notes how many more bytes upstream counts as allocated than before a call, and leaves it. */
void os_memory_leave_upstream(hold_t *hold, size_t bytes_before);

void os_memory_finish_on_plain(os_memory_t *caller, os_memory_t *upstream);

INLINED void deallocate_on_plain(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block)
{
    upstream->pending = IN_A_CALL;
    upstream->vtable->deallocate_unsized(upstream, block);
    uintptr_t pending = load_word(upstream->pending) - IN_A_CALL;
    upstream->pending = pending;
    if (unlikely(pending))
        os_memory_finish_on_plain(&adapter->memory, upstream);
}

/* As the public calls of these names, from a slot of caller; or from the top, if that is NULL. */
size_t os_memory_usable_size_for(os_memory_t *caller, os_memory_t *memory, const void *block);
size_t os_memory_largest_free_for(os_memory_t *caller, os_memory_t *memory);
bool os_memory_coalesce_for(os_memory_t *caller, os_memory_t *memory);
void os_memory_reset_for(os_memory_t *caller, os_memory_t *memory);
bool os_memory_move_end_for(os_memory_t *caller, os_memory_t *memory, void *end, void *new_end);

/*
 * Whether an address lies in memory that a resource, or one under it, hands out. If that memory
 * will stay readable, extent is set to all of it.
 */
bool os_memory_find_extent(os_memory_t *caller, os_memory_t *memory, const void *address,
                           extent_t *extent);

/* Slots that only pass the call on. */
bool os_memory_adapter_coalesce(os_memory_t *memory);
bool os_memory_adapter_add_region(os_memory_t *memory, void *region, size_t bytes);

#endif
