/* The POSIX port's handlers of fork. The second serves both the parent and the child. */
#ifndef OS_MEMORY_POSIX_H
#define OS_MEMORY_POSIX_H

#include <os/memory/compiler.h>

/* They are weak, so as to be NULL in a program that has another port. */
OS_MEMORY_WEAK void os_memory_posix_before_fork(void);
OS_MEMORY_WEAK void os_memory_posix_after_fork(void);

#endif
