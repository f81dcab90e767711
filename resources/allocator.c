/* See allocator.h. */
#include "allocator.h"

#include "block_tree.h"
#include "interface/resource.h"

_Static_assert(sizeof(block_tree_t) == sizeof((os_memory_wrapper_t){0}.tree), "the storage fits");

static block_tree_t *tree_of(os_memory_t *memory)
{
    return (block_tree_t *)((os_memory_wrapper_t *)memory)->tree;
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
    os_memory_tree_insert(tree_of(memory),
                          os_memory_tree_write(block, base, span - distance(base, block)));
    os_memory_count_allocated(memory, 1, span);
    return block;
}

static void release(os_memory_t *memory, record_t *record)
{
    const os_memory_allocator_t *allocator = &((os_memory_wrapper_t *)memory)->allocator;
    os_memory_tree_remove(tree_of(memory), record);
    os_memory_count_deallocated(memory, 1, span_of(record));
    allocator->deallocate(allocator->context, record->base, span_of(record));
}

static bool owns(os_memory_t *memory, const void *address)
{
    return os_memory_tree_covers(tree_of(memory), address);
}

/* A freed block is the allocator's again, so a double free shows as a foreign pointer. */
static record_t *verify(os_memory_t *memory, const void *block)
{
    record_t *record = os_memory_tree_find(tree_of(memory), block);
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
    const record_t *record = os_memory_tree_find(tree_of(memory), block);
    return record ? record->bytes : 0;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    return os_memory_tree_walk(tree_of(memory), from, visitor, context);
}

static void reset(os_memory_t *memory)
{
    for (record_t *record; (record = os_memory_tree_from(tree_of(memory), NULL));)
        release(memory, record);
    *tree_of(memory) = (block_tree_t){0};
}

#define SLOTS                                                                                      \
    .allocate = allocate, .deallocate = deallocate, .resize = resize, .usable_size = usable_size,  \
    .owns = owns, .walk = walk, .reset = reset, .traits = CHECKS_POINTERS

const os_memory_vtable_t os_memory_wrapper_vtable = {SLOTS, .destroy = os_memory_reset,
                                                     .kind = "wrapper"};
const os_memory_vtable_t os_memory_system_vtable = {SLOTS, .kind = "system"};
