/* What os_memory_explain() asks of a layer above it. */
#ifndef OS_MEMORY_EXPLAIN_HOOK_H
#define OS_MEMORY_EXPLAIN_HOOK_H

#include <os/memory/inspect.h>

/* The sanitizer's: prints what it knows of an error, if that is the one that it found last. */
bool os_memory_explain_access(os_memory_error_t error, const void *address,
                              os_memory_print_t *print, void *context);

#endif
