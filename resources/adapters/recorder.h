/* What the preload library needs of a recorder. */
#ifndef OS_MEMORY_PRIVATE_RECORDER_H
#define OS_MEMORY_PRIVATE_RECORDER_H

#include "trace_buffer.h"

trace_buffer_t *os_memory_recorder_get_buffer(os_memory_t *recorder);

/*
 * Drops what is in the buffer, and writes a new trace that starts with the blocks that are live. No
 * other thread may be running, as in the child of a fork, and the sink must not allocate.
 */
void os_memory_recorder_start_again(os_memory_t *recorder);

#endif
