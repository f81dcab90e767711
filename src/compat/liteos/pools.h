/*
 * What a pool's handle points at. Its first word, the key, says which of two things that is.
 *
 *     a pool            | key, and the rest of its record | a TLSF ...
 *     the system pool   | key | calls |
 */
#ifndef OS_MEMORY_LITEOS_POOLS_H
#define OS_MEMORY_LITEOS_POOLS_H

#include "failure.h"
#include "interface/resource.h"

#include <los_memory.h>

typedef struct MAY_ALIAS los_pool {
    uintptr_t key; /* key_of_pool(); or 0 once it has ended */
    os_memory_t *memory;
    uintptr_t plain_mode; /* its mode word, if it was made a heap that needs only the section */
    struct los_pool *next;
    const void *start;
    size_t bytes;
    size_t added_bytes; /* of its other regions */
    uintptr_t seal;     /* a checksum of the others, so that the list need not trust them */
} los_pool_t;

/* The long ways of the free store. So only a program that names the system pool links them. */
typedef struct {
    uintptr_t key; /* SYSTEM_KEY() */
    void *(*allocate_held)(size_t bytes, size_t alignment, uintptr_t state);
    UINT32 (*free_if_live)(void *block, const void *site);
    void *(*reallocate)(void *block, size_t bytes, const void *site);
    os_memory_t *(*get_memory)(void);
} los_system_pool_t;

#define SYSTEM_KEY(handle) ((uintptr_t)(handle) + 0x4D000000)

INLINED uintptr_t key_of_pool(const void *handle, const os_memory_t *memory)
{
    return -((uintptr_t)handle + (uintptr_t)memory);
}

/* A handle need not be aligned. It is not NULL in any of these. */
INLINED const los_pool_t *record_at(const void *handle)
{
    return (const los_pool_t *)round_up((uintptr_t)handle, sizeof(void *));
}

INLINED bool is_pool(const void *handle)
{
    return record_at(handle)->key - key_of_pool(handle, record_at(handle)->memory) == 0;
}

INLINED bool is_system_pool(const void *handle)
{
    return record_at(handle)->key == SYSTEM_KEY(handle);
}

/* A copy of the record at any handle; all zeros if that is no pool. The system pool has one too. */
los_pool_t os_memory_liteos_pool_at(const void *handle);

/* Likewise for the pool at a place in the list, which the system pool is not in. */
los_pool_t os_memory_liteos_nth_pool(size_t place);

#endif
