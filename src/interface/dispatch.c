/*
 * See dispatch.h. Any resource could be called the general way, through call.h. The other ways
 * leave out the steps that their resources do not need, and hand anything unusual over to it.
 */
#include "dispatch.h"

#include "call.h"
#include "deferred.h"
#include "locked.h"
#include "reallocate.h"

ASIDE void *allocate_at(os_memory_t *memory, size_t bytes, size_t alignment, const void *site)
{
    return os_memory_serve(memory, &(request_t){bytes, alignment, site, NULL});
}

ASIDE void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_at(memory, bytes, alignment, CALL_SITE);
}

ASIDE void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                      const void *site)
{
    hold_t hold;
    if (block && os_memory_enter(&hold, NULL, memory)) {
        os_memory_call_deallocate(memory, block, bytes, alignment, site);
        os_memory_leave(&hold);
    }
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    deallocate(memory, block, 0, 0, CALL_SITE);
}

static void *reallocate(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                        size_t alignment, const void *site)
{
    size_t wanted = wanted_in_place(memory, block, new_bytes, alignment);
    size_t kept = block ? os_memory_resize(memory, block, old_bytes, &wanted, site) : 0;
    if (block && (!kept || kept >= wanted))
        return kept ? block : NULL;
    void *moved = block ? os_memory_slide(memory, block, kept, wanted, alignment, site) : NULL;
    if (moved)
        return moved;
    moved = os_memory_serve(memory, &(request_t){new_bytes, alignment, site, block});
    if (moved && block) {
        os_memory_copy(memory, moved, block, bytes_to_carry(kept, old_bytes, new_bytes));
        if (has_trait(memory, NOTES_SITES)) /* as a sanitized heap does, without WANTS_DETAILS */
            os_memory_deallocate_detailed(memory, block, old_bytes, alignment, site);
        else
            os_memory_deallocate_at(memory, block, old_bytes, alignment, site);
    }
    return moved;
}

static void set_lock(os_memory_t *memory, const os_memory_lock_t *lock)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return;
    os_memory_add_section(&hold);
    store_word(memory->lock, lock);
    os_memory_configure(memory, mode_of(memory));
    tell_observer(memory, RECONFIGURED);
    os_memory_unlock(&hold);
}

/* A user's resource with no lock needs only its arguments checked. */

static void *allocate_checked(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return likely(bytes - 1 < MOST_BYTES && is_default_alignment(alignment))
               ? memory->vtable->allocate(memory, bytes, GRANULE)
               : allocate(memory, bytes, alignment);
}

static void deallocate_checked(os_memory_t *memory, void *block)
{
    if (block)
        memory->vtable->deallocate(memory, block, 0, 0);
}

static void *allocate_checked_at(os_memory_t *memory, size_t bytes, size_t alignment,
                                 const void *site)
{
    (void)site;
    return os_memory_allocate(memory, bytes, alignment);
}

static void deallocate_checked_at(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                                  const void *site)
{
    (void)site;
    if (block)
        memory->vtable->deallocate(memory, block, bytes,
                                   alignment ? larger(alignment, GRANULE) : 0);
}

/* An adapter with no lock also needs the call site, and one test on the way out. */

ASIDE void *finish_allocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    request_t request = {bytes, alignment, ((os_memory_adapter_t *)memory)->site, NULL};
    pause_watch();
    return os_memory_finish_allocate(&HOLD_NOTHING(memory), block, &request);
}

ASIDE void finish_deallocate(os_memory_t *memory)
{
    pause_watch();
    os_memory_leave(&HOLD_NOTHING(memory));
}

static void *allocate_on_adapter_at(os_memory_t *memory, size_t bytes, size_t alignment,
                                    const void *site)
{
    if (unlikely(bytes - 1 >= MOST_BYTES || !is_default_alignment(alignment) ||
                 load_word(memory->deferred)))
        return allocate_at(memory, bytes, alignment, site);
    ((os_memory_adapter_t *)memory)->site = site;
    memory->pending = IN_A_CALL;
    void *block = memory->vtable->allocate(memory, bytes, GRANULE);
    if (unlikely(memory->pending != IN_A_CALL))
        return finish_allocate(memory, block, bytes, alignment);
    memory->pending = 0;
    return block;
}

static void *allocate_on_adapter(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_on_adapter_at(memory, bytes, alignment, CALL_SITE);
}

INLINED void call_adapter(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                          const void *site)
{
    if (unlikely(!block))
        return;
    ((os_memory_adapter_t *)memory)->site = site;
    memory->pending = IN_A_CALL;
    call_deallocate_slot(memory, block, bytes, alignment);
    if (unlikely(memory->pending != IN_A_CALL))
        finish_deallocate(memory);
    else
        memory->pending = 0;
}

static void deallocate_on_adapter(os_memory_t *memory, void *block)
{
    call_adapter(memory, block, 0, 0, CALL_SITE);
}

static void deallocate_on_adapter_at(os_memory_t *memory, void *block, size_t bytes,
                                     size_t alignment, const void *site)
{
    call_adapter(memory, block, bytes, alignment ? larger(alignment, GRANULE) : 0, site);
}

/* A direct adapter is jumped to, and comes back here with anything but the common case. */

void *os_memory_allocate_in_full(os_memory_t *memory, size_t bytes, size_t alignment,
                                 const void *site)
{
    return is_under_a_lock(memory) ? NULL : allocate_on_adapter_at(memory, bytes, alignment, site);
}

void os_memory_deallocate_in_full(os_memory_t *memory, void *block, const void *site)
{
    if (is_under_a_lock(memory))
        memory->pending = OS_MEMORY_ERROR_FOREIGN_POINTER;
    else
        call_adapter(memory, block, 0, 0, site);
}

/* A heap that is or was the default needs the critical section, and the observer told. */

ASIDE void *finish_in_section(os_memory_t *memory, size_t bytes, size_t alignment, uintptr_t state)
{
    leave_section(state);
    return allocate(memory, bytes, alignment);
}

static void *allocate_in_section(os_memory_t *memory, size_t bytes, size_t alignment)
{
    uintptr_t state = os_memory_port_enter();
    void *block;
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED ||
                 !(block = memory->vtable->allocate(memory, bytes, alignment))))
        return finish_in_section(memory, bytes, alignment, state);
    os_memory_port_leave(state);
    return block;
}

ASIDE void finish_deallocate_in_section(os_memory_t *memory, uintptr_t state)
{
    os_memory_error_t error = (os_memory_error_t)take_error(memory);
    const void *address = memory->pending_address;
    if (!error)
        tell_observer(memory, EMPTIED);
    os_memory_port_leave(state);
    if (error)
        os_memory_raise(memory, error, address);
}

static void deallocate_in_section(os_memory_t *memory, void *block)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED)) {
        deallocate_unsized(memory, block);
        return;
    }
    memory->vtable->deallocate_unsized(memory, block);
    if (unlikely(memory->pending || !memory->allocated_chunks))
        finish_deallocate_in_section(memory, state);
    else
        os_memory_port_leave(state);
}

#define DISPATCH(its_allocate, its_deallocate, its_allocate_at, its_deallocate_at)                 \
    {                                                                                              \
        {its_allocate, its_deallocate, NULL}, its_allocate_at, its_deallocate_at, reallocate,      \
            set_lock                                                                               \
    }

static const full_dispatch_t general =
    DISPATCH(allocate, deallocate_unsized, allocate_at, deallocate);
static const full_dispatch_t checked =
    DISPATCH(allocate_checked, deallocate_checked, allocate_checked_at, deallocate_checked_at);
static const full_dispatch_t on_adapter = DISPATCH(
    allocate_on_adapter, deallocate_on_adapter, allocate_on_adapter_at, deallocate_on_adapter_at);
static const full_dispatch_t direct_adapter =
    DISPATCH(NULL, NULL, allocate_on_adapter_at, deallocate_on_adapter_at);
static const full_dispatch_t section =
    DISPATCH(allocate_in_section, deallocate_in_section, allocate_at, deallocate);

static const dispatch_t *dispatch_for(const os_memory_vtable_t *vtable, uintptr_t mode)
{
    if ((IS_WATCHED_BUILD && !is_direct(vtable)) ||
        (vtable->traits & NOTES_SITES && !(mode & ADAPTER)))
        return &general.start;
    switch (mode) {
    case 0:
        return NULL;
    case LOCKED:
        return &os_memory_locked_dispatch;
    case IN_SECTION:
        return &section.start;
    case WANTS_DETAILS:
        return is_direct(vtable) ? NULL : &checked.start;
    case WANTS_DETAILS | ADAPTER:
        return is_direct(vtable) ? &direct_adapter.start : &on_adapter.start;
    default:
        return &general.start;
    }
}

typedef struct {
    const dispatch_t *dispatch;
    struct os_memory_entry_s entry;
} choice_t;

/* A handler has no bearing on deallocating. */
static choice_t choose(const os_memory_t *memory, const dispatch_t *dispatch)
{
    const os_memory_vtable_t *vtable = memory->vtable;
    choice_t choice = {dispatch, {vtable->allocate, vtable->deallocate_unsized, 0}};
    if (dispatch && dispatch->allocate)
        choice.entry =
            (struct os_memory_entry_s){dispatch->allocate, dispatch->deallocate_unsized, 0};
    if (memory->out_of_memory) {
        choice.dispatch = &general.start;
        choice.entry.allocate = allocate;
    }
    return choice;
}

void os_memory_configure(os_memory_t *memory, uintptr_t mode)
{
    mode &= ~LOCKED;
    if (mode & IN_SECTION ? is_own_lock(memory->lock) : memory->lock != NULL)
        mode |= LOCKED;
    choice_t choice = choose(memory, dispatch_for(memory->vtable, mode));
    store_word(memory->dispatch, choice.dispatch);
    store_word(memory->entry.deallocate, choice.entry.deallocate);
    store_word(memory->entry.allocate, choice.entry.allocate);
    if (first_deferred(&memory->deferred)) /* read last, as an interrupt may defer one meanwhile */
        store_word(memory->entry.allocate, allocate);
    set_mode(memory, mode);
}

/* The dispatches that are given elsewhere are for heaps that need nothing but locks. */
bool os_memory_has_right_entries(const os_memory_t *memory)
{
    const dispatch_t *dispatch = memory->dispatch;
    if (dispatch != &os_memory_locked_dispatch && dispatch != &os_memory_section_dispatch &&
        dispatch != &os_memory_section_locked_dispatch)
        dispatch = dispatch_for(memory->vtable, mode_of(memory));
    choice_t choice = choose(memory, dispatch);
    void *(*its_allocate)(os_memory_t *, size_t, size_t) = load_word(memory->entry.allocate);
    return memory->dispatch == choice.dispatch &&
           memory->entry.deallocate == choice.entry.deallocate &&
           (its_allocate == choice.entry.allocate || its_allocate == allocate);
}

void os_memory_defer(os_memory_t *memory, void *block)
{
    add_deferred(&memory->deferred, block);
    store_word(memory->entry.allocate, allocate);
}

os_memory_t *os_memory_init(os_memory_t *memory, const os_memory_vtable_t *vtable)
{
    *memory = (os_memory_t){.vtable = vtable};
    os_memory_configure(memory, WANTS_DETAILS);
    return memory;
}

os_memory_t *os_memory_adapter_init(os_memory_adapter_t *adapter, const os_memory_vtable_t *vtable,
                                    os_memory_t *upstream)
{
    *adapter = (os_memory_adapter_t){.memory.vtable = vtable, .upstream = upstream};
    os_memory_configure(&adapter->memory, WANTS_DETAILS | ADAPTER);
    return &adapter->memory;
}

os_memory_out_of_memory_handler_t *
os_memory_set_out_of_memory_handler(os_memory_t *memory, os_memory_out_of_memory_handler_t *handler)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return NULL;
    os_memory_add_section(&hold);
    os_memory_out_of_memory_handler_t *previous = memory->out_of_memory;
    store_word(memory->out_of_memory, handler);
    os_memory_configure(memory, mode_of(memory));
    os_memory_unlock(&hold);
    return previous;
}

/* A heap never enters the section under its own lock. So one that interrupts share stays theirs. */
static bool has_lock_before_section(const os_memory_t *memory)
{
    bool is_heap = is_direct(memory->vtable) && !(mode_of(memory) & ADAPTER);
    return mode_of(memory) & LOCKED && !(is_heap && is_own_lock(memory->lock));
}

/* Whether a call may enter the section. An adapter over several may come to have one that does. */
static bool leads_to_section(const os_memory_t *memory)
{
    for (; memory; memory = upstream_of(memory))
        if (mode_of(memory) & IN_SECTION || has_lock_before_section(memory) ||
            (mode_of(memory) & ADAPTER && !upstream_of(memory)))
            return true;
    return false;
}

bool os_memory_join_section(os_memory_t *memory)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return false;
    os_memory_t *upstream = mode_of(memory) & IN_SECTION ? NULL : upstream_of(memory);
    bool has_joined =
        (!upstream || !leads_to_section(upstream) || os_memory_join_section(upstream)) &&
        os_memory_add_section(&hold);
    if (has_joined)
        os_memory_configure(memory, mode_of(memory) | IN_SECTION);
    os_memory_unlock(&hold);
    return has_joined;
}
