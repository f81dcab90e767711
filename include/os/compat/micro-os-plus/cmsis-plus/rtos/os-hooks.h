/* The hook of µOS++'s free store. */
#ifndef OS_MEMORY_COMPAT_MICRO_OS_PLUS_OS_HOOKS_H
#define OS_MEMORY_COMPAT_MICRO_OS_PLUS_OS_HOOKS_H

#ifdef __cplusplus
extern "C" {
#endif

/* Yours to define. It is called when the first default is full, which is then tried once more. */
void os_rtos_application_out_of_memory_hook(void);

#ifdef __cplusplus
}
#endif

#endif
