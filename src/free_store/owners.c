/* See owners.h. */
#include "owners.h"

#include "interface/call.h"
#include "interface/statistics.h"
#include "interface/walk.h"

OS_MEMORY_REFER_WEAKLY(os_memory_on_owner_gone)

#define FOR_EACH_OWNER(owner) for (owner_t *owner = first; owner; owner = owner->next)

owner_t os_memory_first_owner, *os_memory_current_owner;
static owner_t *const first = &os_memory_first_owner;

/* Records beyond these come from the first default, and wait in a list to go back. */
static owner_t spares[4];
static owner_t *unused;

/* False once a new resource has been created over it. */
static bool is_standing(const owner_t *owner)
{
    return mode_of(owner->memory) & IN_SECTION && has_right_checksum(owner->memory);
}

owner_t *os_memory_owners_find(const os_memory_t *memory)
{
    FOR_EACH_OWNER(owner)
    if (owner->memory == memory)
        return owner;
    return NULL;
}

static void forget(owner_t *owner)
{
    owner_t **link = &first->next;
    while (*link != owner)
        link = &(*link)->next;
    *link = owner->next;
    if (os_memory_on_owner_gone && is_standing(owner))
        os_memory_on_owner_gone(owner->memory);
    owner->memory = NULL;
    if (distance(spares, owner) >= sizeof spares) {
        owner->next = unused;
        store_word(unused, owner);
    }
    tell_observer(first->memory, RECONFIGURED);
}

/* It has no count of its own, and its views may be given calls that it never sees. */
static bool is_a_set(const os_memory_t *memory)
{
    return ADAPTER_SLOT(memory, get_heir);
}

/* The section keeps all other calls out of an owner, but not out of the other views of a set. */
static bool needs_lock_to_answer(const owner_t *owner)
{
    return mode_of(owner->memory) & LOCKED && is_a_set(owner->memory) && !owner->headers.key;
}

static bool is_kept(const owner_t *owner)
{
    return owner->pins || owner == first || owner == os_memory_current_owner;
}

ASIDE bool has_chunks_in_set(os_memory_t *set)
{
    begin_slots();
    bool has_chunks = counters_of(set).allocated_chunks;
    end_slots();
    return has_chunks;
}

static bool has_blocks(const owner_t *owner)
{
    os_memory_t *memory = owner->memory;
    return owner->blocks || (!owner->headers.key && (is_a_set(memory) ? has_chunks_in_set(memory)
                                                                      : memory->allocated_chunks));
}

void os_memory_owners_forget_if_idle(owner_t *owner)
{
    if (!is_kept(owner) && !(is_standing(owner) && has_blocks(owner)))
        forget(owner);
}

/* Records that are no longer used go back to the first default. */
ASIDE void tidy(void)
{
    while (load_word(unused)) {
        uintptr_t state = os_memory_port_enter();
        owner_t *record = unused;
        store_word(unused, record ? record->next : NULL);
        os_memory_port_leave(state);
        os_memory_deallocate(first->memory, record, 0, 0);
    }
}

/* A set can be asked whether it is empty only under its own lock. */
ASIDE void unpin_under_lock(owner_t *owner)
{
    hold_t hold;
    if (os_memory_lock(&hold, NULL, owner->memory)) {
        owner->pins--;
        os_memory_owners_forget_if_idle(owner);
        os_memory_unlock(&hold);
    }
}

void os_memory_owners_unpin(owner_t *owner)
{
    uintptr_t state = os_memory_port_enter();
    owner->pins--;
    bool needs_lock = !is_kept(owner) && is_standing(owner) && needs_lock_to_answer(owner);
    if (needs_lock)
        owner->pins++;
    else
        os_memory_owners_forget_if_idle(owner);
    os_memory_port_leave(state);
    if (needs_lock)
        unpin_under_lock(owner);
    tidy();
}

static owner_t *take_record(void)
{
    for (owner_t *spare = spares; spare < spares + sizeof spares / sizeof *spares; spare++)
        if (!spare->memory)
            return spare;
    owner_t *record = unused;
    if (record)
        store_word(unused, record->next);
    return record;
}

static void forget_fallen(void)
{
    for (owner_t *owner = first->next, *next; owner; owner = next) {
        next = owner->next;
        if (!is_standing(owner))
            os_memory_owners_forget_if_idle(owner);
    }
}

owner_t *os_memory_owners_add(os_memory_t *memory)
{
    for (owner_t *fresh = NULL;;) {
        uintptr_t state = os_memory_port_enter();
        if (fresh) {
            fresh->next = unused;
            store_word(unused, fresh);
        }
        forget_fallen();
        owner_t *owner = os_memory_owners_find(memory);
        if (owner && !is_standing(owner)) {
            *owner = (owner_t){.next = owner->next, .memory = memory, .pins = owner->pins};
        } else if (!owner && (owner = take_record())) {
            *owner = (owner_t){.next = first->next, .memory = memory};
            first->next = owner;
        }
        if (owner)
            owner->pins++;
        os_memory_port_leave(state);
        if (owner || !(fresh = os_memory_allocate(first->memory, sizeof *fresh, 0)))
            return owner;
    }
}

static bool note_address(void *address, const os_memory_chunk_t *chunk)
{
    *(void **)address = chunk->block;
    return !chunk->block;
}

/* Whether a resource says that another's memory is its own, as one does that passes calls on. */
static bool overlaps(os_memory_t *memory, os_memory_t *other)
{
    void *address = NULL;
    os_memory_walk_from(other, NULL, note_address, &address);
    if (address || other != first->memory)
        return address && os_memory_owns(memory, address);
    address = os_memory_allocate(other, 1, 0); /* It has no arena, and no block to show. */
    bool is_owned = address && os_memory_owns(memory, address);
    os_memory_deallocate(other, address, 0, 0);
    return is_owned;
}

/* The same, if the other has no block to show. A call on it gives itself away by what it clears. */
static bool passes_owns_to(os_memory_t *memory, os_memory_t *other)
{
    uintptr_t state = os_memory_port_enter();
    begin_slots();
    other->pending = IN_A_CALL;
    memory->vtable->owns(memory, first);
    bool has_called = !other->pending;
    other->pending = 0;
    end_slots();
    os_memory_port_leave(state);
    return has_called;
}

/* Whether an owner that became one before a resource did would take that one's blocks. */
static bool would_take_blocks_of(const owner_t *owner, os_memory_t *memory)
{
    return !owner->headers.key && !has_trait(owner->memory, CHECKS_POINTERS) &&
           owner->memory->vtable->owns && passes_owns_to(owner->memory, memory);
}

/* Whether a resource would take another owner's block for one of its own. */
static bool mistakes_blocks_of(os_memory_t *memory, os_memory_t *other)
{
    if (!has_trait(memory, CHECKS_POINTERS))
        return passes_owns_to(memory, other) || overlaps(memory, other);
    hold_t hold;
    if (!has_trait(memory, NEEDS_HEAP_ALONE) || upstream_of(memory) != other ||
        !os_memory_lock(&hold, NULL, memory))
        return false;
    bool has_others = counters_of(memory).allocated_chunks != memory->allocated_chunks;
    os_memory_unlock(&hold);
    return has_others;
}

bool os_memory_owners_need_headers(os_memory_t *memory)
{
    if (!memory->vtable->owns || !memory->vtable->usable_size)
        return memory != first->memory;
    bool needs_them = false;
    for (owner_t *owner = first; owner;) {
        needs_them |= owner->memory != memory && (mistakes_blocks_of(memory, owner->memory) ||
                                                  would_take_blocks_of(owner, memory));
        uintptr_t state = os_memory_port_enter();
        owner_t *next = owner->next;
        while (next && !is_standing(next))
            next = next->next;
        if (next)
            next->pins++;
        os_memory_port_leave(state);
        if (owner != first)
            os_memory_owners_unpin(owner);
        owner = next;
    }
    return needs_them;
}

UNWATCHED size_t os_memory_owners_claim(const owner_t *owner, const void *block)
{
    os_memory_t *memory = owner->memory;
    if (owner->headers.key)
        return front_bytes_of_block(&owner->headers, block) ? store_header_of(block)->bytes : 0;
    return memory->vtable->usable_size &&
                   (has_trait(memory, CHECKS_POINTERS) || memory->vtable->owns(memory, block))
               ? memory->vtable->usable_size(memory, block)
               : 0;
}

static size_t ask(owner_t *owner, const void *block, uintptr_t *state)
{
    if (!needs_lock_to_answer(owner))
        return os_memory_owners_claim(owner, block);
    owner->pins++;
    os_memory_critical_section.release(NULL, *state);
    size_t bytes = os_memory_usable_size(owner->memory, block);
    *state = os_memory_critical_section.acquire(NULL);
    owner->pins--;
    return bytes;
}

/*
 * Of equals, which pass calls to each other, one that may have more to do than pass the call on
 * comes first. That is a stack with a recorder in it, then any higher stack, and then a set. A
 * former set could move a block to the wrong region, so it is given a reallocation only for an
 * adapter's sake. After those the default is taken, or else the lower.
 *
 * A fence equals its heap if the block has no sound pattern. That is an overrun if the heap has
 * only the fence's blocks; otherwise the block is taken for one of the heap's own.
 */
static int rank_of(const owner_t *owner, bool is_to_free)
{
    enum { LOWER = 1, DEFAULT, SET, RECORDER = 100 };
    os_memory_t *memory = owner->memory;
    if (has_trait(memory, NEEDS_HEAP_ALONE) &&
        upstream_of(memory)->allocated_chunks != memory->allocated_chunks)
        return -1;
    int height = 0;
    for (; has_trait(memory, KEEPS_ADDRESSES); memory = upstream_of(memory))
        height += has_trait(memory, PASSES_THROUGH) ? 1 : RECORDER;
    if (height ||
        (is_a_set(memory) && (is_to_free || memory->vtable->adapter->has_adapters(memory))))
        return SET + height;
    if (owner == os_memory_current_owner)
        return DEFAULT;
    return is_a_set(memory) || upstream_of(memory) ? 0 : LOWER;
}

static owner_t *smallest_claim(const void *block, bool has_headers, bool is_to_free,
                               uintptr_t *state)
{
    owner_t *best = NULL;
    size_t least = SIZE_MAX;
    FOR_EACH_OWNER(owner)
    {
        size_t bytes = !owner->headers.key == !has_headers && is_standing(owner)
                           ? ask(owner, block, state)
                           : 0;
        if (bytes && (bytes < least || (bytes == least && best &&
                                        rank_of(owner, is_to_free) > rank_of(best, is_to_free)))) {
            best = owner;
            least = bytes;
        }
    }
    return best;
}

bool os_memory_owners_may_be_formers(const void *block)
{
    bool may_be = false;
    begin_slots();
    for (const owner_t *owner = first->next; owner && !may_be; owner = owner->next)
        may_be = owner != os_memory_current_owner && is_standing(owner) &&
                 (owner->headers.key
                      ? is_in_range(&owner->headers, block)
                      : needs_lock_to_answer(owner) || os_memory_owners_claim(owner, block));
    end_slots();
    return may_be;
}

static bool has_freed(os_memory_t *adapter, const void *address)
{
    return upstream_of(adapter) && has_trait(adapter, CHECKS_POINTERS) &&
           os_memory_misuse_of(adapter, address) == OS_MEMORY_ERROR_DOUBLE_FREE;
}

/* An adapter knows more of an address than the heap under it. */
static owner_t *best_witness(const void *address)
{
    owner_t *best = NULL;
    FOR_EACH_OWNER(owner)
    {
        os_memory_t *memory = owner->memory;
        if (is_standing(owner) && (!best || upstream_of(memory)) &&
            (owner->headers.key ? is_in_range(&owner->headers, address)
                                : (memory->vtable->owns && memory->vtable->owns(memory, address)) ||
                                      has_freed(memory, address)))
            best = owner;
    }
    return best ? best : first;
}

/* Headers come last, so that nothing is read before a block that has none. */
owner_t *os_memory_owners_of(const void *block, bool is_to_free, uintptr_t *state)
{
    begin_slots();
    owner_t *owner = smallest_claim(block, false, is_to_free, state);
    if (!owner && !(owner = smallest_claim(block, true, is_to_free, state)))
        owner = best_witness(block);
    end_slots();
    return owner;
}
