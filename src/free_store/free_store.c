/* The long way through the free store, which serves every kind of default. See free_store.h. */
#include "free_store.h"

#include "interface/gate.h"
#include "tenants.h"

pile_t os_memory_store_deferred;

static void *allocate_recorded(os_memory_t *memory, size_t bytes, size_t alignment,
                               const void *site)
{
    if (!is_alignment(alignment))
        return NULL;
    size_t front = front_bytes_for(larger(alignment, GRANULE));
    bytes = larger(bytes, sizeof(pile_t));
    void *base = os_memory_allocate_at(memory, add_sizes(front, bytes), alignment, site);
    return base ? block_after(os_memory_ledger_write(advance(base, front), base, bytes)) : NULL;
}

/* From the tenant that owns neighbour, or from the default if that is NULL. */
static void *allocate_beside(const void *neighbour, size_t bytes, size_t alignment, call_t call)
{
    uintptr_t state;
    if (!enter_section(&state, neighbour))
        return NULL;
    tenant_t *tenant =
        neighbour ? os_memory_tenants_owner_of(neighbour) : os_memory_tenants_current();
    os_memory_t *memory = tenant->memory;
    tenant->calls++;
    os_memory_port_leave(state);

    void *block = needs_records(memory)
                      ? allocate_recorded(memory, bytes, alignment, call.site)
                      : os_memory_gate_allocate_for(memory, bytes, alignment, call);

    state = os_memory_port_enter();
    if (block && !is_direct_with_sizes(memory))
        tenant->blocks++;
    if (block && needs_ledger(memory))
        os_memory_ledger_insert(&tenant->ledger, record_before(block));
    tenant->calls--;
    os_memory_tenants_review();
    os_memory_port_leave(state);
    return block;
}

void *os_memory_store_allocate_slowly(size_t bytes, size_t alignment, const void *site)
{
    return allocate_beside(NULL, bytes, alignment, (call_t){.site = site});
}

void *os_memory_store_allocate(size_t bytes, size_t alignment, const void *site)
{
    void *block = is_default_alignment(alignment) ? allocate_by_shortcut(bytes) : NULL;
    return block ? block : os_memory_store_allocate_slowly(bytes, alignment, site);
}

void *os_memory_store_allocate_cleared(size_t count, size_t bytes, const void *site)
{
    void *block = os_memory_store_allocate(multiply_sizes(count, bytes), 0, site);
    return block ? fill_bytes(block, 0, count * bytes) : NULL;
}

/* Where a block came from. */
typedef struct {
    os_memory_t *memory; /* NULL if the block is known to be bad; that has been reported */
    record_t *record;    /* if it has one */
} origin_t;

static origin_t find_origin(const void *block, bool leaving)
{
    uintptr_t state;
    if (!enter_section(&state, block))
        return (origin_t){0};
    tenant_t *tenant = os_memory_tenants_owner_of(block);
    os_memory_t *memory = tenant->memory;
    record_t *record = needs_records(memory) ? record_before(block) : NULL;
    bool known = !needs_ledger(memory) || os_memory_ledger_find(&tenant->ledger, block);
    if (known && leaving) {
        if (needs_ledger(memory))
            os_memory_ledger_remove(&tenant->ledger, record);
        if (tenant->blocks && !--tenant->blocks)
            os_memory_tenants_review();
    }
    os_memory_port_leave(state);
    if (known)
        return (origin_t){memory, record};
    os_memory_raise(memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    return (origin_t){0};
}

void os_memory_store_deallocate_slowly(void *block, size_t bytes, size_t alignment,
                                       const void *site)
{
    origin_t origin = block ? find_origin(block, true) : (origin_t){0};
    if (origin.record)
        os_memory_gate_deallocate(origin.memory, origin.record->base, span_of(origin.record),
                                  alignment, site);
    else if (origin.memory)
        os_memory_gate_deallocate(origin.memory, block, bytes, alignment, site);
}

void os_memory_store_deallocate(void *block, size_t bytes, size_t alignment, const void *site)
{
    if (!deallocate_by_shortcut(block))
        os_memory_store_deallocate_slowly(block, bytes, alignment, site);
}

/* Resizes in place if it can. Returns the block's size, or 0 if it is bad. */
static size_t resize(origin_t origin, void *block, size_t bytes, const void *site)
{
    if (origin.record)
        return origin.record->bytes;
    return origin.memory ? os_memory_gate_resize(origin.memory, block, 0, bytes, site) : 0;
}

/* As resize(), but 0 also if the block is not the shortcut's. */
static size_t resize_by_shortcut(void *block, size_t bytes)
{
    uintptr_t state = os_memory_port_enter();
    if (state == OS_MEMORY_LOCK_REFUSED)
        return 0;
    size_t kept = 0;
    os_memory_t *memory = os_memory_store_shortcut.memory;
    if (memory) {
        kept = memory->calls->resize(memory, block, 0, bytes);
        memory->fault = OS_MEMORY_ERROR_NONE;
    }
    os_memory_port_leave(state);
    return kept;
}

void *os_memory_store_reallocate(void *block, size_t bytes, const void *site)
{
    origin_t origin = {0};
    size_t wanted = bytes;
    size_t kept = resize_by_shortcut(block, bytes);
    if (!kept) {
        origin = find_origin(block, false);
        if (origin.memory && !can_keep(origin.memory, block))
            wanted = SIZE_MAX;
        kept = resize(origin, block, wanted, site);
    }
    if (!kept)
        return NULL;
    if (kept >= wanted)
        return block;

    /* A former default keeps its block for as long as it has room. */
    void *moved = NULL;
    if (origin.memory)
        moved = allocate_beside(block, bytes, 0, (call_t){site, block});
    if (!moved && origin.memory != os_memory_get_default())
        moved = os_memory_store_allocate(bytes, 0, site);
    if (!moved)
        return NULL;
    if (origin.memory)
        os_memory_gate_copy(origin.memory, moved, block, smaller(kept, bytes));
    else
        copy_bytes(moved, block, kept);
    os_memory_store_deallocate(block, 0, 0, site);
    return moved;
}

size_t os_memory_store_usable_size(const void *block)
{
    origin_t origin = block ? find_origin(block, false) : (origin_t){0};
    if (origin.record)
        return origin.record->bytes;
    return origin.memory ? os_memory_usable_size(origin.memory, block) : 0;
}

void os_memory_store_reclaim(void)
{
    uintptr_t state;
    if (!is_piled(&os_memory_store_deferred) || !enter_section(&state, NULL))
        return;
    void *block = take_pile(&os_memory_store_deferred);
    os_memory_port_leave(state);
    /* A block that was deferred twice has made the pile a circle. */
    while (block && resize(find_origin(block, false), block, SIZE_MAX, NULL)) {
        void *next = lift_from_pile(block);
        os_memory_store_deallocate(block, 0, 0, NULL);
        block = next;
    }
}
