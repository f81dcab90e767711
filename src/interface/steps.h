/* Going over all of a resource in bounded steps, for reports. */
#ifndef OS_MEMORY_STEPS_H
#define OS_MEMORY_STEPS_H

#include <os/memory/inspect.h>

#include "walk.h"

/* As os_memory_walk() on a resource at or under top, but the visitor runs with no lock held. */
os_memory_step_t os_memory_survey(os_memory_t *top, os_memory_t *memory,
                                  os_memory_visitor_t *visitor, void *context);

/* One step of that. */
os_memory_step_t os_memory_survey_step(os_memory_t *top, os_memory_t *memory,
                                       os_memory_cursor_t *cursor, os_memory_visitor_t *visitor,
                                       void *context);

/*
 * As os_memory_get_statistics(), with all that the walk counted. What the resource does meanwhile
 * may make the counts of chunks differ from any that there were at one moment.
 */
os_memory_statistics_t os_memory_get_statistics_in_steps(os_memory_t *memory, census_t *census);

#endif
