/**
 * @file
 * A resource with no memory, to prove that some code does not allocate.
 */
#ifndef OS_MEMORY_NULL_H
#define OS_MEMORY_NULL_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The one resource on which every request fails. */
os_memory_t *os_memory_get_null(void);

#ifdef __cplusplus
}
#endif

#endif
