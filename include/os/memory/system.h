/**
 * @file
 * The C library's heap as a resource.
 */
#ifndef OS_MEMORY_SYSTEM_H
#define OS_MEMORY_SYSTEM_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * The one resource over the C library's `malloc` and `free`, always under the critical section.
 *
 * It is a wrapper: see os/memory/wrapper.h. With `os-memory-malloc` linked it cannot be the
 * default, as it would call itself: requests then fail.
 */
os_memory_t *os_memory_get_system(void);

#ifdef __cplusplus
}
#endif

#endif
