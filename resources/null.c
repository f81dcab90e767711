/* The resource with no memory. */
#include <os/memory/null.h>

#include "interface/resource.h"

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    return NULL;
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    (void)old_bytes, (void)new_bytes;
    if (block)
        os_memory_report(memory, OS_MEMORY_ERROR_FOREIGN_POINTER, block);
    return 0;
}

static void deallocate(os_memory_t *memory, void *block)
{
    resize(memory, block, 0, 0);
}

static bool owns(os_memory_t *memory, const void *address)
{
    (void)memory, (void)address;
    return false;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    (void)memory, (void)from, (void)visitor, (void)context;
    return true;
}

DIRECT_VTABLE os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate_unsized = deallocate,
    .resize = resize,
    .owns = owns,
    .walk = walk,
    .kind = "null",
};

os_memory_t *os_memory_get_null(void)
{
    static os_memory_t null = {.entry = {allocate, deallocate, (uintptr_t)&vtable},
                               .vtable = &vtable};
    return &null;
}
