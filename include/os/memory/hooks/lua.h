/**
 * @file
 * Lua on a resource: `lua_newstate(os_memory_lua_alloc, memory)`.
 */
#ifndef OS_MEMORY_HOOKS_LUA_H
#define OS_MEMORY_HOOKS_LUA_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A `lua_Alloc` whose user data is an os_memory_t. */
static inline void *os_memory_lua_alloc(void *memory, void *block, size_t old_bytes,
                                        size_t new_bytes)
{
    if (new_bytes)
        return os_memory_reallocate(OS_MEMORY_CAST(os_memory_t *, memory), block, old_bytes,
                                    new_bytes, 0);
    os_memory_deallocate(OS_MEMORY_CAST(os_memory_t *, memory), block, old_bytes, 0);
    return NULL;
}

#ifdef __cplusplus
}
#endif

#endif
