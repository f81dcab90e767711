/* What the foreign heap APIs need of the core. */
#ifndef OS_MEMORY_PRIVATE_FOREIGN_H
#define OS_MEMORY_PRIVATE_FOREIGN_H

#include <os/memory/foreign.h>

#include "interface/compiler.h"

/* A new heap, or NULL, as the user's wrapper leaves it. */
os_memory_t *os_memory_foreign_wrap(os_memory_t *heap);

/* Ends a heap, and the adapters on it. */
void os_memory_foreign_destroy(os_memory_t *memory);

/* Makes a resource the default: the first one, if there is none yet. */
void os_memory_foreign_take_over(os_memory_t *memory);

/* Whether os-memory-malloc is in the program. */
extern WEAK void (*const os_memory_malloc_companions[])(void);
#define HAS_OUR_MALLOC (os_memory_malloc_companions != NULL)

/* Rounds a user's memory up to where a record of bytes can start. NULL if there is no room. */
void *os_memory_foreign_record(void *memory, size_t bytes, size_t record_bytes);

#endif
