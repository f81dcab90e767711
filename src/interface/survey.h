/* Going over all of a resource in bounded steps, for reports. */
#ifndef OS_MEMORY_SURVEY_H
#define OS_MEMORY_SURVEY_H

#include <os/memory/inspect.h>

/* As os_memory_walk() on a resource at or under top, but the visitor runs with no lock held. */
os_memory_step_t os_memory_survey(os_memory_t *top, os_memory_t *memory,
                                  os_memory_visitor_t *visitor, void *context);

/* One step of that. */
os_memory_step_t os_memory_survey_step(os_memory_t *top, os_memory_t *memory,
                                       os_memory_cursor_t *cursor, os_memory_visitor_t *visitor,
                                       void *context);

#endif
