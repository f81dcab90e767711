/* Swapping the default: who becomes an owner, and who stops being one. See owners.h. */
#include "swap.h"

#include <os/memory/null.h>

#include "interface/dispatch.h"
#include "interface/section.h"
#include "owners.h"
#include "router.h"

OS_MEMORY_REFER_WEAKLY(os_memory_on_owner_added)
OS_MEMORY_REFER_WEAKLY(os_memory_on_owner_gone)

/* A fence frees on its heap by the slot alone, so the heap does not say when it is empty. */
static void forget_idle_upstream(const os_memory_t *memory)
{
    owner_t *owner =
        has_trait(memory, PASSES_THROUGH) ? os_memory_owners_find(upstream_of(memory)) : NULL;
    if (owner)
        os_memory_owners_forget_if_idle(owner);
}

/* A resource has been emptied, or is about to end. Returns whether it may end. */
ASIDE bool let_go(os_memory_t *memory, observed_t event)
{
    forget_idle_upstream(memory);
    owner_t *owner = os_memory_owners_find(memory);
    bool may_end = memory != os_memory_store.memory && owner != &os_memory_first_owner &&
                   owner != os_memory_current_owner;
    if (owner && event == EMPTIED) {
        owner->blocks = 0;
        os_memory_owners_forget_if_idle(owner);
    } else if (owner && may_end) { /* A call that has it pinned is left with an empty one. */
        if (os_memory_on_owner_gone)
            os_memory_on_owner_gone(memory);
        *owner =
            (owner_t){.next = owner->next, .memory = os_memory_get_null(), .pins = owner->pins};
        os_memory_owners_forget_if_idle(owner);
    }
    return may_end;
}

static bool observe(os_memory_t *memory, observed_t event)
{
    if (event == HAS_DEFERRED)
        return load_word(os_memory_store.deferred);
    if (event == RECLAIMING)
        return os_memory_router_reclaim();
    if (event == RECONFIGURED) {
        os_memory_router_connect();
        return true;
    }
    return let_go(memory, event);
}

/* The first default. From now on the store's calls come here. NULL if the caller is refused. */
static os_memory_t *begin_swapping(const os_memory_t *successor)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return NULL;
    if (!os_memory_store.memory) {
        os_memory_store.successor = successor;
        os_memory_t *first = os_memory_create_first_default();
        os_memory_store_begin(first ? first : os_memory_get_null());
    }
    if (!os_memory_store.swapped) {
        os_memory_current_owner = &os_memory_first_owner;
        os_memory_first_owner = (owner_t){.memory = os_memory_store.memory, .has_served = true};
        os_memory_configure(os_memory_store.memory, mode_of(os_memory_store.memory));
        store_word(os_memory_observer, observe);
        store_word(os_memory_store.swapped, &os_memory_router_calls);
        os_memory_router_connect();
    }
    os_memory_port_leave(state);
    return os_memory_first_owner.memory;
}

/* The pinned owner of a resource's blocks, with both under the section; or NULL. */
static owner_t *admit(os_memory_t *memory)
{
    os_memory_t *heir =
        ADAPTER_SLOT(memory, get_heir) ? memory->vtable->adapter->get_heir(memory) : memory;
    owner_t *owner = os_memory_owners_add(heir);
    if (owner &&
        !(os_memory_join_section(heir) && (heir == memory || os_memory_join_section(memory)))) {
        os_memory_owners_unpin(owner);
        return NULL;
    }
    return owner;
}

void os_memory_store_adopt(os_memory_t *memory)
{
    if (begin_swapping(memory))
        admit(memory);
}

os_memory_t *os_memory_set_default(os_memory_t *memory)
{
    static uintptr_t keys;
    os_memory_t *first = begin_swapping(memory);
    memory = memory ? memory : first;
    owner_t *owner = first ? admit(memory) : NULL;
    if (!owner)
        return NULL;
    if (os_memory_on_owner_added)
        os_memory_on_owner_added(memory);
    bool needs_headers = os_memory_owners_need_headers(owner->memory);

    uintptr_t state = os_memory_port_enter();
    /* A second pin may be that of a malloc that is under way. */
    bool may_have_blocks =
        owner->has_served && (!counts_blocks(owner) || owner->blocks || owner->pins > 1);
    if (needs_headers && !owner->headers.key && !may_have_blocks) {
        owner->headers =
            (headers_t){.key = (keys += (uintptr_t)0x9E3779B97F4A7C15U) | 1, .lowest = UINTPTR_MAX};
    }
    os_memory_t *previous = os_memory_store.memory;
    owner_t *previous_owner = os_memory_current_owner;
    previous_owner->pins++;
    owner->pins--;
    owner->has_served = true;
    os_memory_current_owner = owner;
    OS_MEMORY_STORE_RELEASE(os_memory_store.memory, memory);
    forget_idle_upstream(previous);
    os_memory_router_connect();
    os_memory_port_leave(state);

    os_memory_owners_unpin(previous_owner);
    return previous;
}
