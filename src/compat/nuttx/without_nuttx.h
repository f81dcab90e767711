/* What the manager needs of its system, where that is not NuttX. within_nuttx.h is its twin. */
#ifndef OS_MEMORY_NUTTX_WITHOUT_NUTTX_H
#define OS_MEMORY_NUTTX_WITHOUT_NUTTX_H

#include <nuttx/mm/mm.h>

#include <os/memory/tracker.h>

#include "compat/print.h"

/* As openvela's guide says, and as malloc's realloc does. */
#define RESIZING_TO_ZERO_FREES true

#define IS_SWITCHING_TASKS() false
#define FIRST_SEQUENCE(task) ((task)->seqmin)
#define LAST_SEQUENCE(task) ((task)->seqmax)
#define PRINT_DUMP(...) PRINT_LINE(print_to, stdout, __VA_ARGS__)
#define PRINT_DAMAGE(memory) print_damage(memory, stderr)

/* How to track a new heap; NULL for not at all. */
extern const os_memory_tracker_options_t *os_memory_nuttx_tracking;

extern struct os_memory_nuttx_listener *os_memory_nuttx_listeners;

/* Tells the listeners, if there are any, what a resource has left. True if it did. */
bool os_memory_nuttx_tell_pressure(os_memory_t *memory, size_t bytes, size_t alignment);

#define PRESSURE_HANDLER os_memory_nuttx_tell_pressure

#define AFTER_ALLOCATING(memory)                                                                   \
    (unlikely(load_word(os_memory_nuttx_listeners)) ? (void)PRESSURE_HANDLER(memory, 0, 0)         \
                                                    : (void)0)

#endif
