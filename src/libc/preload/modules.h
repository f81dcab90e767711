/* Tells a trace which file each call site lies in, so that the planner can name it. */
#ifndef OS_MEMORY_MODULES_H
#define OS_MEMORY_MODULES_H

#include "adapters/trace_buffer.h"

/* Writes a line for the code around a site, unless that has one already. */
void os_memory_note_module(trace_buffer_t *buffer, const void *site);

/* For a new trace. */
void os_memory_forget_modules(void);

#endif
