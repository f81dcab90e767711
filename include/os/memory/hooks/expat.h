/**
 * @file
 * Expat on a resource: `XML_ParserCreate_MM(NULL, os_memory_expat_use(memory), NULL)`.
 */
#ifndef OS_MEMORY_HOOKS_EXPAT_H
#define OS_MEMORY_HOOKS_EXPAT_H

#include <expat.h>

#include <os/memory/hooks/plain.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
OS_MEMORY_PLAIN_HOOKS(os_memory_expat)
/** @endcond */

/**
 * A suite that allocates from @p memory, which must know the sizes of its blocks.
 *
 * Expat's hooks take no context, so the parsers that one source file has at a time share a
 * resource.
 */
static inline const XML_Memory_Handling_Suite *os_memory_expat_use(os_memory_t *memory)
{
    static const XML_Memory_Handling_Suite suite = {
        os_memory_expat_allocate, os_memory_expat_reallocate, os_memory_expat_deallocate};
    os_memory_expat_resource = memory;
    return &suite;
}

#ifdef __cplusplus
}
#endif

#endif
