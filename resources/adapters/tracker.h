/* What a tracker's reports need of it. */
#ifndef OS_MEMORY_PRIVATE_TRACKER_H
#define OS_MEMORY_PRIVATE_TRACKER_H

#include <os/memory/tracker.h>

/* What the tracker's options call a task, or NULL. */
const char *os_memory_tracker_name_task(os_memory_t *tracker, uintptr_t task);

#endif
