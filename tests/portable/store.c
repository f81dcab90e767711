/* See store.h. */
#include "store.h"

#include "free_store.h"

void *store_malloc(size_t bytes)
{
    return store_allocate(bytes);
}

void *store_realloc(void *block, size_t bytes)
{
    return os_memory_store_reallocate(block, bytes);
}

void store_free(void *block)
{
    store_deallocate(block);
}

size_t store_usable_size(const void *block)
{
    return os_memory_store_usable_size(block);
}
