/* See router.h. */
#include "router.h"

#include "interface/call.h"
#include "interface/deferred.h"
#include "owners.h"

#define store os_memory_store
#define current os_memory_current_owner

/* Makes what a resource has given into a block of malloc's. The section is held. */
HOT void *hand_out(owner_t *owner, bool has_header, void *base, size_t bytes, size_t alignment)
{
    owner->blocks += has_header || counts_blocks(owner);
    return has_header ? put_header(&owner->headers, base, bytes, alignment) : base;
}

/* A block as its resource knows it. */
typedef struct {
    void *base; /* NULL if the owner has no such block */
    size_t bytes, alignment;
} taken_t;

/* The opposite, for an owner whose blocks have headers. */
HOT taken_t take_header_off(owner_t *owner, void *block)
{
    size_t front_bytes = front_bytes_of_block(&owner->headers, block);
    if (unlikely(!front_bytes))
        return (taken_t){0};
    store_header_of(block)->check ^= SIZE_MAX;
    owner->blocks--;
    return (taken_t){retreat(block, front_bytes), front_bytes + store_header_of(block)->bytes,
                     front_bytes};
}

/* Undoes that, if the resource has refused the block, as a fence may. */
static UNWATCHED void hand_back(owner_t *owner, void *block, const void *base)
{
    os_memory_t *memory = owner->memory;
    if (base != block && memory->pending & ERROR_BITS && memory->pending_address == base) {
        store_header_of(block)->check ^= SIZE_MAX;
        owner->blocks++;
        memory->pending_address = block;
    }
}

/* The short way. The default needs no lock but the section. */

/* A slot has run, and left more to do than the short way can: the long way takes it from there. */
typedef struct {
    bool is_waiting;
    void *base;
    size_t bytes;
} unfinished_t;

static unfinished_t unfinished;

static void *allocate_with_site(os_memory_t *memory, size_t bytes, size_t alignment)
{
    ((os_memory_adapter_t *)memory)->site = store.site;
    return memory->vtable->allocate(memory, bytes, alignment);
}

INLINED void begin_call(os_memory_t *memory)
{
    if (mode_of(memory) & ADAPTER)
        ((os_memory_adapter_t *)memory)->site = store.site;
    memory->pending = IN_A_CALL;
    begin_slots();
}

INLINED bool end_call(os_memory_t *memory, bool has_succeeded, void *base, size_t bytes)
{
    if (unlikely(!has_succeeded || memory->pending != IN_A_CALL)) {
        memory->pending |= IN_A_CALL;
        unfinished.is_waiting = true;
        unfinished.base = base;
        unfinished.bytes = bytes;
        return false;
    }
    memory->pending = 0;
    end_slots();
    return true;
}

INLINED void *allocate_shortly(os_memory_t *memory, size_t bytes, size_t alignment, bool has_header)
{
    if (unlikely(bytes - 1 >= MOST_BYTES / 2 + 1 || !is_default_alignment(alignment)))
        return NULL;
    if (has_header)
        bytes = GRANULE + larger(bytes, sizeof(deferred_t));
    begin_call(memory);
    void *base = memory->vtable->allocate(memory, bytes, GRANULE);
    return end_call(memory, base, base, bytes) ? hand_out(current, has_header, base, bytes, GRANULE)
                                               : NULL;
}

static void *allocate_on_any(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_shortly(memory, bytes, alignment, false);
}

static UNWATCHED void *allocate_with_header(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return allocate_shortly(memory, bytes, alignment, true);
}

static void decline(os_memory_t *memory)
{
    memory->pending = OS_MEMORY_ERROR_FOREIGN_POINTER;
}

INLINED void deallocate_shortly(os_memory_t *memory, taken_t taken)
{
    if (unlikely(!taken.base)) {
        decline(memory);
        return;
    }
    begin_call(memory);
    call_deallocate_slot(memory, taken.base, taken.bytes, taken.alignment);
    end_call(memory, true, taken.base, 0);
}

static void deallocate_on_any(os_memory_t *memory, void *block)
{
    begin_slots();
    bool is_claimed = block && os_memory_owners_claim(current, block);
    end_slots();
    current->blocks -= is_claimed && current->blocks;
    deallocate_shortly(memory, (taken_t){is_claimed ? block : NULL, store.bytes,
                                         store.alignment ? larger(store.alignment, GRANULE) : 0});
}

static UNWATCHED void deallocate_with_header(os_memory_t *memory, void *block)
{
    deallocate_shortly(memory, take_header_off(current, block));
}

/* Whether the default's own slot may be offered any block, as it rejects another's harmlessly. */
static bool can_offer(void)
{
    return !counts_blocks(current) && is_direct(current->memory->vtable);
}

static void (*deallocate_on_current)(os_memory_t *memory, void *block);

static void deallocate_unless_formers(os_memory_t *memory, void *block)
{
    if (os_memory_owners_may_be_formers(block))
        decline(memory);
    else
        deallocate_on_current(memory, block);
}

void os_memory_router_connect(void)
{
    os_memory_t *memory = store.memory;
    const owner_t *former = os_memory_first_owner.next;
    bool takes_site = has_trait(memory, NOTES_SITES) && mode_of(memory) & ADAPTER;
    bool is_open = !takes_own_locks(memory) && !takes_own_locks(current->memory);
    store.owner = is_open ? current->memory : NULL;
    deallocate_on_current = current->headers.key ? deallocate_with_header
                            : can_offer()        ? current->memory->vtable->deallocate_unsized
                                                 : deallocate_on_any;
    store.deallocate = former && (former != current || former->next) ? deallocate_unless_formers
                                                                     : deallocate_on_current;
    store_word(store.allocate, !is_open               ? os_memory_store_decline
                               : current->headers.key ? allocate_with_header
                               : !can_offer()         ? allocate_on_any
                               : takes_site           ? allocate_with_site
                                                      : memory->vtable->allocate);
    /* Read last, as an interrupt may defer a block meanwhile. */
    if (load_word(memory->deferred) || load_word(store.deferred))
        close_short_way();
}

/* The long way. An owner is pinned while the section is not held. */

/* Makes what a pinned owner has given, if anything, into a block of malloc's, and unpins that. */
ASIDE void *finish_allocate(owner_t *owner, void *base, const request_t *request)
{
    uintptr_t state = os_memory_port_enter();
    if (base)
        base = hand_out(owner, owner->headers.key, base, request->bytes,
                        larger(request->alignment, GRANULE));
    leave_section(state);
    os_memory_owners_unpin(owner);
    return base;
}

/* Pins an owner for a request, and leaves the section. */
ASIDE void begin_allocate(owner_t *owner, request_t *request, uintptr_t state)
{
    if (owner->headers.key) {
        request->bytes = span_with_header(request->bytes, larger(request->alignment, GRANULE));
        request->moving = NULL;
    }
    owner->pins++;
    os_memory_port_leave(state);
}

ASIDE void *allocate_unfinished(uintptr_t state)
{
    hold_t hold = HOLD(store.memory, state);
    owner_t *owner = current;
    request_t request = {.bytes = unfinished.bytes, .site = store.site};
    unfinished.is_waiting = false;
    owner->pins++;
    return finish_allocate(owner, os_memory_finish_allocate(&hold, unfinished.base, &request),
                           &request);
}

ASIDE void *allocate_from_current(size_t bytes, size_t alignment, const void *site, uintptr_t state)
{
    request_t request = {bytes, alignment, site, NULL};
    os_memory_t *memory = store.memory;
    owner_t *owner = current;
    begin_allocate(owner, &request, state);
    return finish_allocate(owner, os_memory_serve(memory, &request), &request);
}

ASIDE void release_with_header(owner_t *owner, void *block, const void *site)
{
    taken_t taken = take_header_off(owner, block);
    if (!taken.base) {
        os_memory_report(owner->memory, OS_MEMORY_ERROR_BAD_POINTER, block);
        return;
    }
    os_memory_call_deallocate(owner->memory, taken.base, taken.bytes, taken.alignment, site);
    hand_back(owner, block, taken.base);
}

/* Gives a block back to its owner, whose locks are held. */
INLINED void release(owner_t *owner, void *block, size_t bytes, size_t alignment, const void *site)
{
    if (owner->headers.key) {
        release_with_header(owner, block, site);
        return;
    }
    if (owner->blocks && os_memory_owners_claim(owner, block))
        owner->blocks--;
    os_memory_call_deallocate(owner->memory, block, bytes, alignment, site);
}

/* Pins a block's owner, and leaves the section. */
INLINED owner_t *pin_owner_of(const void *block, uintptr_t state)
{
    owner_t *owner = os_memory_owners_of(block, true, &state);
    owner->pins++;
    os_memory_port_leave(state);
    return owner;
}

static void deallocate(void *block, uintptr_t state)
{
    hold_t hold;
    request_t call = {store.bytes, store.alignment, store.site, NULL};
    store.bytes = store.alignment = 0;
    if (unfinished.is_waiting) {
        unfinished.is_waiting = false;
        hand_back(current, block, unfinished.base);
        os_memory_leave(&HOLD(current->memory, state));
        return;
    }
    if (store.owner)
        store.owner->pending = 0;
    if (!block) {
        os_memory_port_leave(state);
        return;
    }
    owner_t *owner = pin_owner_of(block, state);
    if (os_memory_enter(&hold, NULL, owner->memory)) {
        release(owner, block, call.bytes, call.alignment, call.site);
        os_memory_leave(&hold);
    }
    os_memory_owners_unpin(owner);
}

/* A block leaves the list and is freed under one hold, so that no request finds it in neither. */
ASIDE bool release_deferred(owner_t *owner, void *block)
{
    hold_t hold;
    if (!os_memory_enter(&hold, NULL, owner->memory))
        return false;
    if (first_deferred(&store.deferred) == block &&
        remove_deferred(&store.deferred, block, os_memory_owners_claim(owner, block)))
        release(owner, block, 0, 0, NULL);
    os_memory_leave(&hold);
    return true;
}

INLINED bool reclaim(void)
{
    bool can = !os_memory_holds_section();
    while (can && load_word(store.deferred)) {
        uintptr_t state = os_memory_port_enter();
        void *block = first_deferred(&store.deferred);
        if (!(can = state != OS_MEMORY_LOCK_REFUSED) || !block) {
            leave_section(state);
            break;
        }
        owner_t *owner = pin_owner_of(block, state);
        can = release_deferred(owner, block);
        os_memory_owners_unpin(owner);
    }
    return can;
}

bool os_memory_router_reclaim(void)
{
    return !load_word(store.deferred) || reclaim();
}

static void *allocate(size_t bytes, size_t alignment, uintptr_t state)
{
    const void *site = store.site;
    if (unfinished.is_waiting)
        return allocate_unfinished(state);
    if (load_word(store.deferred)) {
        os_memory_port_leave(state);
        reclaim();
        state = os_memory_port_enter();
    }
    if (store.owner && load_word(store.allocate) == os_memory_store_decline)
        os_memory_router_connect(); /* The deferred blocks may be gone by now. */
    return allocate_from_current(bytes, alignment, site, state);
}

/* The size of a block that has a header; or 0, after reporting it. Its owner is pinned. */
static size_t size_by_header(owner_t *owner, const void *block)
{
    hold_t hold;
    if (!os_memory_enter(&hold, NULL, owner->memory))
        return 0;
    size_t bytes = os_memory_owners_claim(owner, block);
    if (!bytes)
        os_memory_report(owner->memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    os_memory_leave(&hold);
    return bytes;
}

/* A block's owner, as it was found under the section, and pinned. */
typedef struct {
    owner_t *owner; /* NULL if the caller was refused */
    os_memory_t *memory;
    bool is_current, has_header;
} origin_t;

static origin_t find_origin(const void *block)
{
    uintptr_t state;
    if (!enter_section(&state, block))
        return (origin_t){0};
    owner_t *owner = os_memory_owners_of(block, false, &state);
    origin_t origin = {owner, owner == current ? store.memory : owner->memory, owner == current,
                       owner->headers.key};
    owner->pins++;
    os_memory_port_leave(state);
    return origin;
}

static size_t usable_size(const void *block)
{
    origin_t origin = find_origin(block);
    if (!origin.owner)
        return 0;
    size_t bytes = origin.has_header ? size_by_header(origin.owner, block)
                                     : os_memory_usable_size(origin.memory, block);
    os_memory_owners_unpin(origin.owner);
    return bytes;
}

static os_memory_error_t verify(const void *block)
{
    hold_t hold;
    origin_t origin = find_origin(block);
    if (!origin.owner)
        return OS_MEMORY_ERROR_IN_INTERRUPT;
    os_memory_error_t error = OS_MEMORY_ERROR_BAD_POINTER;
    if (!origin.has_header) {
        error = os_memory_verify(origin.memory, block);
    } else if (os_memory_lock(&hold, NULL, origin.owner->memory)) {
        error = os_memory_owners_claim(origin.owner, block) ? OS_MEMORY_ERROR_NONE : error;
        os_memory_unlock(&hold);
    }
    os_memory_owners_unpin(origin.owner);
    return error;
}

/* An adapter further down needs the call site and the moving block, and may leave work pending. */
static bool is_over_adapter(const os_memory_t *memory)
{
    return upstream_of(memory) && mode_of(upstream_of(memory)) & WANTS_DETAILS;
}

/* Resizes in place, if the short way is all that takes. */
static bool resize_shortly(void *block, size_t bytes)
{
    size_t kept = 0;
    uintptr_t state = os_memory_port_enter();
    os_memory_t *heap = state == OS_MEMORY_LOCK_REFUSED ? NULL : store.owner;
    if (heap && load_word(store.allocate) == heap->vtable->allocate &&
        store.deallocate == heap->vtable->deallocate_unsized && !is_over_adapter(heap)) {
        begin_slots();
        kept = heap->vtable->resize(heap, block, 0, bytes);
        end_slots();
        heap->pending = 0;
    }
    leave_section(state);
    return kept && kept >= bytes;
}

/* A former default keeps its block for as long as it has room. */
static void *reallocate(void *block, size_t bytes, const void *site)
{
    if (resize_shortly(block, bytes))
        return block;
    origin_t origin = find_origin(block);
    if (!origin.owner)
        return NULL;
    size_t wanted = bytes;
    size_t kept = origin.has_header ? size_by_header(origin.owner, block)
                                    : os_memory_resize(origin.memory, block, 0, &wanted, site);
    void *stayed = kept && kept >= wanted ? block : NULL;
    if (kept && !stayed && !origin.has_header)
        stayed = os_memory_slide(origin.memory, block, kept, wanted, 0, site);
    void *moved = NULL;
    if (kept && !stayed) {
        request_t request = {bytes, 0, site, block};
        begin_allocate(origin.owner, &request, os_memory_port_enter());
        moved = finish_allocate(origin.owner, os_memory_serve(origin.memory, &request), &request);
    }
    os_memory_owners_unpin(origin.owner);
    if (!kept || stayed)
        return stayed;
    if (!moved && !origin.is_current)
        moved = os_memory_store_allocate(bytes, 0, site);
    if (moved) {
        os_memory_copy(origin.memory, moved, block, smaller(kept, bytes));
        os_memory_store_free(block, site);
    }
    return moved;
}

const store_calls_t os_memory_router_calls = {allocate, deallocate, reallocate, usable_size,
                                              verify};
