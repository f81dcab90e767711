/* Going over all of a resource in bounded steps, for reports. */
#ifndef OS_MEMORY_SURVEY_H
#define OS_MEMORY_SURVEY_H

#include <os/memory/inspect.h>

/* As os_memory_walk(), but the visitor runs with no lock held. */
os_memory_step_t os_memory_survey(os_memory_t *memory, os_memory_visitor_t *visitor, void *context);

#endif
