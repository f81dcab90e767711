/* What a lock between cores does to the core that takes it. */
#ifndef CORES_ONE_CORE_H
#define CORES_ONE_CORE_H

/* Calls a function as a kernel would: on Cortex-M, on the process stack. */
void run_as_a_task(void (*function)(void));

/* Checks the port and os_memory_spinlock. On Cortex-M it leaves the caller unprivileged. */
void check_on_one_core(void);

#endif
