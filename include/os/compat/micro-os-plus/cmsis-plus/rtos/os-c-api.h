/*
 * The memory calls of µOS++'s C API, and what a program needs around them. The calls themselves are
 * those of os/memory.h. doc/foreign.md says where they differ.
 */
#ifndef OS_MEMORY_COMPAT_MICRO_OS_PLUS_OS_C_API_H
#define OS_MEMORY_COMPAT_MICRO_OS_PLUS_OS_C_API_H

#include <os/memory.h>

#include "os-hooks.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef uint32_t os_result_t;
enum { os_ok = 0 };

/* Yours to define, in place of main(). */
int os_main(int argc, char *argv[]);

/* Whether the scheduler is locked, which here is to hold the port's critical section. */
typedef bool os_sched_state_t;

/* Each returns the state before. */
os_sched_state_t os_sched_lock(void);
os_sched_state_t os_sched_unlock(void);
os_sched_state_t os_sched_set_locked(os_sched_state_t state);

bool os_sched_is_locked(void);

#ifdef __cplusplus
}
#endif

#endif
