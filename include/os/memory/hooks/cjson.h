/**
 * @file
 * cJSON on a resource: `os_memory_cjson_use(memory)`.
 */
#ifndef OS_MEMORY_HOOKS_CJSON_H
#define OS_MEMORY_HOOKS_CJSON_H

#include <cJSON.h>

#include <os/memory/hooks/plain.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
OS_MEMORY_PLAIN_HOOKS(os_memory_cjson)
/** @endcond */

/** Makes cJSON allocate from @p memory. Call it while cJSON holds no block. */
static inline void os_memory_cjson_use(os_memory_t *memory)
{
    cJSON_Hooks hooks = {os_memory_cjson_allocate, os_memory_cjson_deallocate};
    os_memory_cjson_resource = memory;
    cJSON_InitHooks(&hooks);
}

#ifdef __cplusplus
}
#endif

#endif
