/**
 * @file
 * A stock error handler, which says in words what went wrong and who did it.
 */
#ifndef OS_MEMORY_EXPLAIN_H
#define OS_MEMORY_EXPLAIN_H

#include <os/memory/inspect.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Sets an error handler that calls os_memory_explain(), and then traps as the first handler does.
 *
 * @p print may be called from an interrupt, and with the heap damaged, so it should not allocate.
 */
void os_memory_explain_errors(os_memory_print_t *print, void *context);

/**
 * Prints what an error means, and what any guard or tracker at or under @p memory knows of it.
 * The calls that led here follow, as far as os_memory_get_backtrace() finds them.
 *
 * Call it from an error handler of your own, with that handler's arguments. Or call it from a fault
 * handler, or after os_memory_check() has failed, with #OS_MEMORY_ERROR_DAMAGED and no address: it
 * then looks for damage, and says what it finds.
 */
void os_memory_explain(os_memory_t *memory, os_memory_error_t error, const void *address,
                       os_memory_print_t *print, void *context);

#ifdef __cplusplus
}
#endif

#endif
