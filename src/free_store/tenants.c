/* See tenants.h. Also the public calls that get and set the default. */
#include "tenants.h"

#include <os/memory/null.h>

#include "free_store.h"
#include "interface/gate.h"
#include "interface/watch.h"

static void *refuse(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    return NULL;
}

shortcut_t os_memory_store_shortcut = {.allocate = refuse};

void os_memory_store_divert(void)
{
    __atomic_store_n(&os_memory_store_shortcut.allocate, refuse, __ATOMIC_RELAXED);
}

/* The first default is a tenant for good. */
static tenant_t first;
static tenant_t *current;
static os_memory_t *current_memory; /* for readers outside the critical section */

/*
 * What only a program that swaps the default needs. It is reached through this pointer, which
 * os_memory_set_default() sets, so that no other program links it.
 */
typedef struct {
    bool (*review_others)(void);
    tenant_t *(*owner_of)(const void *address);
} swapping_t;

static const swapping_t *swapping;

static void emptied(os_memory_t *memory)
{
    for (tenant_t *tenant = &first; tenant; tenant = tenant->next) {
        if (tenant->memory == memory) {
            tenant->blocks = 0;
            tenant->ledger = (ledger_t){0};
        }
    }
    os_memory_tenants_review();
}

static bool retire(os_memory_t *memory)
{
    if (memory == current->memory || memory == first.memory)
        return false;
    for (tenant_t *tenant = first.next; tenant; tenant = tenant->next)
        if (tenant->memory == memory)
            tenant->memory = NULL;
    os_memory_tenants_review();
    return true;
}

static void reclaim(os_memory_t *memory)
{
    /* Any other tenant may be serving the default just now, which must not be re-entered. */
    if (!memory || memory == __atomic_load_n(&current_memory, __ATOMIC_RELAXED))
        os_memory_store_reclaim();
}

static const gate_t tenant_gate = {
    .reallocate = os_memory_gate_reallocate,
    .deallocate = os_memory_gate_deallocate,
    .inner_lock = &os_memory_critical_section,
    .emptied = emptied,
    .retire = retire,
    .changed = os_memory_tenants_review,
    .reclaim = reclaim,
};

/* False once the tenant has retired, or a new resource has been created over it. */
static bool is_standing(const tenant_t *tenant)
{
    const os_memory_t *memory = tenant->memory;
    return memory && memory->gate == &tenant_gate &&
           memory->seal == seal_with(memory, &tenant_gate);
}

void os_memory_tenants_review(void)
{
    os_memory_t *memory = current->memory;
    bool others_allow = !swapping || swapping->review_others();
    bool has_own_lock = memory->lock && memory->lock != &os_memory_critical_section;
    bool is_open =
        others_allow && is_direct_with_sizes(memory) && !has_own_lock && !is_watched(memory);
    shortcut_t *shortcut = &os_memory_store_shortcut;
    __atomic_store_n(&shortcut->memory, is_open ? memory : NULL, __ATOMIC_RELAXED);
    __atomic_store_n(&shortcut->allocate, is_open ? memory->calls->allocate : refuse,
                     __ATOMIC_RELAXED);
    shortcut->deallocate = is_open ? memory->calls->deallocate_unsized : NULL;
    if (is_piled(&os_memory_store_deferred) || is_piled(&memory->deferred))
        os_memory_store_divert();
}

static void make_current(tenant_t *tenant)
{
    current = tenant;
    __atomic_store_n(&current_memory, tenant->memory, __ATOMIC_RELEASE);
    os_memory_tenants_review();
}

bool os_memory_tenants_have_first(void)
{
    return current;
}

void os_memory_tenants_set_first(os_memory_t *memory)
{
    first.memory = memory;
    os_memory_gate_install(memory, &tenant_gate);
    make_current(&first);
}

tenant_t *os_memory_tenants_current(void)
{
    if (!current)
        os_memory_tenants_set_first(os_memory_create_first_default());
    return current;
}

static bool holds(tenant_t *tenant, const void *address)
{
    os_memory_t *memory = tenant->memory;
    return needs_ledger(memory) ? os_memory_ledger_covers(&tenant->ledger, address)
                                : os_memory_vtable_of(memory)->owns(memory, address);
}

/* If one tenant lives in a block of another, both hold the address, and the inner one owns it. */
static tenant_t *innermost_holder(const void *address)
{
    tenant_t *owner = NULL;
    for (tenant_t *tenant = &first; tenant; tenant = tenant->next) {
        if (!is_standing(tenant) || !holds(tenant, address))
            continue;
        if (!owner || holds(owner, tenant->memory) ||
            (!holds(tenant, owner->memory) && !is_direct_with_sizes(tenant->memory)))
            owner = tenant;
    }
    return owner;
}

tenant_t *os_memory_tenants_owner_of(const void *block)
{
    os_memory_tenants_current();
    tenant_t *owner = swapping ? swapping->owner_of(block) : NULL;
    return owner ? owner : &first;
}

os_memory_t *os_memory_get_default(void)
{
    uintptr_t state;
    os_memory_t *memory = __atomic_load_n(&current_memory, __ATOMIC_ACQUIRE);
    if (memory)
        return memory;
    if (!enter_section(&state, NULL))
        return os_memory_get_null();
    memory = os_memory_tenants_current()->memory;
    os_memory_port_leave(state);
    return memory;
}

/* Entries beyond these come from the first default. */
static tenant_t spares[4];

static tenant_t *new_entry(void)
{
    for (size_t i = 0; i < sizeof spares / sizeof *spares; i++)
        if (!spares[i].memory)
            return &spares[i];
    return call_allocate(first.memory, sizeof(tenant_t), GRANULE);
}

static void delete_entry(tenant_t *tenant)
{
    if (distance(spares, tenant) < sizeof spares)
        tenant->memory = NULL;
    else
        call_deallocate_watched(first.memory, tenant, sizeof *tenant, GRANULE);
}

/* The entry of a resource, which becomes a tenant if it is none. NULL if there is no room. */
static tenant_t *admit(os_memory_t *memory)
{
    tenant_t *tenant = &first;
    while (tenant && tenant->memory != memory)
        tenant = tenant->next;
    if (!tenant) {
        if (!(tenant = new_entry()))
            return NULL;
        *tenant = (tenant_t){.next = first.next, .memory = memory};
        first.next = tenant;
    } else if (!is_standing(tenant)) {
        *tenant = (tenant_t){.next = tenant->next, .memory = memory};
    }
    if (memory->gate != &tenant_gate)
        os_memory_gate_install(memory, &tenant_gate);
    return tenant;
}

static bool is_idle(const tenant_t *tenant)
{
    return !tenant->calls && !tenant->blocks && !tenant->memory->allocated_chunks;
}

/* Lets go of those that hold nothing. False if the default could mistake a block of the rest. */
static bool review_others(void)
{
    bool are_apart = true;
    for (tenant_t **link = &first.next, *tenant; (tenant = *link);) {
        if (tenant != current && (!is_standing(tenant) || is_idle(tenant))) {
            *link = tenant->next;
            delete_entry(tenant);
            continue;
        }
        /* Its blocks may lie within the default's, if it lives there or is an adapter. */
        if (tenant != current &&
            (!is_direct_with_sizes(tenant->memory) || holds(current, tenant->memory)))
            are_apart = false;
        link = &tenant->next;
    }
    return are_apart;
}

os_memory_t *os_memory_set_default(os_memory_t *memory)
{
    /* The resource's own lock keeps its other users out while it changes gates. */
    uintptr_t state;
    const os_memory_lock_t *lock =
        memory && memory->lock != &os_memory_critical_section ? memory->lock : NULL;
    uintptr_t own_state = lock ? lock->acquire(lock->context) : 0;
    if (own_state == OS_MEMORY_LOCK_REFUSED) {
        os_memory_raise(memory, OS_MEMORY_ERROR_IN_INTERRUPT, NULL);
        return NULL;
    }
    os_memory_t *previous = NULL;
    if (enter_section(&state, NULL)) {
        static const swapping_t calls = {review_others, innermost_holder};
        swapping = &calls;
        os_memory_t *was = os_memory_tenants_current()->memory;
        tenant_t *tenant = memory ? admit(memory) : &first;
        if (tenant) {
            previous = was;
            make_current(tenant);
        }
        os_memory_port_leave(state);
    }
    if (lock)
        lock->release(lock->context, own_state);
    return previous;
}
