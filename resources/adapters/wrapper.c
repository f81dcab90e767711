/* Any allocator, with a ledger of the blocks taken from it. */
#include <os/memory/wrapper.h>

#include "ledger.h"

_Static_assert(sizeof(ledger_t) == sizeof((os_memory_wrapper_t){0}.ledger), "the storage fits");

static ledger_t *ledger_of(os_memory_t *memory)
{
    return (ledger_t *)((os_memory_wrapper_t *)memory)->ledger;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    const os_memory_allocator_t *allocator = &((os_memory_wrapper_t *)memory)->allocator;
    size_t span =
        add_sizes(round_up(bytes, GRANULE), sizeof(record_t) - sizeof(void *) + alignment);
    void *base = span == SIZE_MAX ? NULL : allocator->allocate(allocator->context, span);
    if (!base)
        return NULL;
    void *block = block_after(base);
    block = advance(block, gap_to((uintptr_t)block, alignment));
    os_memory_ledger_insert(ledger_of(memory),
                            os_memory_ledger_write(block, base, span - distance(base, block)));
    os_memory_count_allocated(memory, 1, span);
    return block;
}

static void release(os_memory_t *memory, record_t *record)
{
    const os_memory_allocator_t *allocator = &((os_memory_wrapper_t *)memory)->allocator;
    os_memory_ledger_remove(ledger_of(memory), record);
    os_memory_count_deallocated(memory, 1, span_of(record));
    allocator->deallocate(allocator->context, record->base, span_of(record));
}

static bool owns(os_memory_t *memory, const void *address)
{
    return os_memory_ledger_covers(ledger_of(memory), address);
}

/* A freed block is the allocator's again, so a double free shows as a foreign pointer. */
static record_t *verify(os_memory_t *memory, const void *block)
{
    record_t *record = os_memory_ledger_find(ledger_of(memory), block);
    if (!record)
        os_memory_report(memory,
                         owns(memory, block) ? OS_MEMORY_ERROR_BAD_POINTER
                                             : OS_MEMORY_ERROR_FOREIGN_POINTER,
                         block);
    return record;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    record_t *record = verify(memory, block);
    if (record)
        release(memory, record);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes, (void)new_bytes;
    const record_t *record = verify(memory, block);
    return record ? record->bytes : 0;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const record_t *record = os_memory_ledger_find(ledger_of(memory), block);
    return record ? record->bytes : 0;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    return os_memory_ledger_walk(ledger_of(memory), from, visitor, context);
}

static void reset(os_memory_t *memory)
{
    for (record_t *record; (record = os_memory_ledger_from(ledger_of(memory), NULL));)
        release(memory, record);
    *ledger_of(memory) = (ledger_t){0};
}

static const os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .walk = walk,
    .reset = reset,
    .destroy = os_memory_reset,
    .kind = "wrapper",
};

os_memory_t *os_memory_wrapper_create(os_memory_wrapper_t *wrapper,
                                      const os_memory_allocator_t *allocator)
{
    *wrapper = (os_memory_wrapper_t){.allocator = *allocator};
    return os_memory_init(&wrapper->memory, &vtable);
}
