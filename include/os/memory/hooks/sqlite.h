/**
 * @file
 * SQLite on a resource: `os_memory_sqlite_use(memory)`.
 */
#ifndef OS_MEMORY_HOOKS_SQLITE_H
#define OS_MEMORY_HOOKS_SQLITE_H

#include <sqlite3.h>

#include <os/memory/hooks/plain.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
OS_MEMORY_PLAIN_HOOKS(os_memory_sqlite)

static inline void *os_memory_sqlite_allocate_int(int bytes)
{
    return os_memory_sqlite_allocate(OS_MEMORY_SIZE(bytes));
}

static inline void *os_memory_sqlite_reallocate_int(void *block, int bytes)
{
    return os_memory_sqlite_reallocate(block, OS_MEMORY_SIZE(bytes));
}

static inline int os_memory_sqlite_size(void *block)
{
    return OS_MEMORY_CAST(int, os_memory_usable_size(os_memory_sqlite_resource, block));
}

static inline int os_memory_sqlite_round_up(int bytes)
{
    return bytes;
}

static inline int os_memory_sqlite_start(void *memory)
{
    os_memory_sqlite_resource = OS_MEMORY_CAST(os_memory_t *, memory);
    return SQLITE_OK;
}

static inline void os_memory_sqlite_stop(void *memory)
{
    (void)memory;
}
/** @endcond */

/**
 * Makes SQLite allocate from @p memory, which must know the sizes of its blocks.
 *
 * Call it before any other call of SQLite's, or after `sqlite3_shutdown`. Returns SQLite's status.
 */
static inline int os_memory_sqlite_use(os_memory_t *memory)
{
    sqlite3_mem_methods methods = {os_memory_sqlite_allocate_int,   os_memory_sqlite_deallocate,
                                   os_memory_sqlite_reallocate_int, os_memory_sqlite_size,
                                   os_memory_sqlite_round_up,       os_memory_sqlite_start,
                                   os_memory_sqlite_stop,           memory};
    return sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
}

#ifdef __cplusplus
}
#endif

#endif
