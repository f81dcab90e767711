/**
 * @file
 * What the heap APIs of ESP-IDF, NuttX, LiteOS and Nut/OS have in common.
 */
#ifndef OS_MEMORY_FOREIGN_H
#define OS_MEMORY_FOREIGN_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Returns what to use in place of a new heap, such as a guard over it; or NULL for none. */
typedef os_memory_t *os_memory_foreign_wrapper_t(os_memory_t *heap);

/** Has every heap that those APIs make from now on passed through @p wrap; NULL for none. */
void os_memory_set_foreign_wrapper(os_memory_foreign_wrapper_t *wrap);

#ifdef __cplusplus
}
#endif

#endif
