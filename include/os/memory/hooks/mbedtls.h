/**
 * @file
 * Mbed TLS on a resource: `os_memory_mbedtls_use(memory)`. It must be built with
 * `MBEDTLS_PLATFORM_MEMORY`.
 */
#ifndef OS_MEMORY_HOOKS_MBEDTLS_H
#define OS_MEMORY_HOOKS_MBEDTLS_H

#include <mbedtls/platform.h>

#include <os/memory/hooks/plain.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
OS_MEMORY_PLAIN_HOOKS(os_memory_mbedtls)
/** @endcond */

/** Makes Mbed TLS allocate from @p memory, while it holds no block. Returns its status. */
static inline int os_memory_mbedtls_use(os_memory_t *memory)
{
    os_memory_mbedtls_resource = memory;
    return mbedtls_platform_set_calloc_free(os_memory_mbedtls_allocate_cleared,
                                            os_memory_mbedtls_deallocate);
}

#ifdef __cplusplus
}
#endif

#endif
