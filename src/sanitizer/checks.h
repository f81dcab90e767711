/* Whether the application may make an access: the calls that -fsanitize=kernel-address puts in. */
#ifndef OS_MEMORY_SANITIZER_CHECKS_H
#define OS_MEMORY_SANITIZER_CHECKS_H

#include "report.h"

/* Reports an access that touches a forbidden byte. */
void os_memory_check_access(const void *start, size_t bytes, action_t action, const void *site);

#endif
