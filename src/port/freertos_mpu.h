/*
 * The rest of freertos.c, for the kernel's second MPU wrappers. An unprivileged task cannot suspend
 * the scheduler there, so it takes a mutex. A privileged task does both. The kernel itself comes
 * here only if it shares the heap of malloc.
 */
#ifndef OS_MEMORY_FREERTOS_MPU_H
#define OS_MEMORY_FREERTOS_MPU_H

#include "semphr.h"

enum { SUSPENDED = 1, HOLDS_MUTEX = 2 };

static SemaphoreHandle_t mutex; /* NULL if the kernel cannot make one before main */
static volatile size_t unprivileged_depth;

void *os_memory_freertos_get_mutex(void)
{
    return mutex;
}

#if configUSE_RECURSIVE_MUTEXES == 1 &&                                                            \
    (configSUPPORT_STATIC_ALLOCATION == 1 || defined(configTOTAL_HEAP_SIZE))

/* Only privileged code can make it. Before the scheduler starts, that leaves interrupts masked. */
OS_MEMORY_BEFORE_MAIN static void make_mutex(void)
{
    uintptr_t masks = get_masks();
#if configSUPPORT_STATIC_ALLOCATION == 1
    PRIVILEGED_DATA static StaticSemaphore_t storage;
    mutex = xSemaphoreCreateRecursiveMutexStatic(&storage);
#else
    mutex = xSemaphoreCreateRecursiveMutex();
#endif
    set_masks(masks);
}

#define take_mutex() (mutex && xSemaphoreTakeRecursive(mutex, portMAX_DELAY))
#define give_mutex() (void)xSemaphoreGiveRecursive(mutex)
#else
#define take_mutex() false
#define give_mutex() (void)0
#endif

uintptr_t os_memory_port_enter(void)
{
    if (OS_MEMORY_IN_INTERRUPT())
        return OS_MEMORY_LOCK_REFUSED;
    if (!portIS_PRIVILEGED()) {
        if (!take_mutex())
            return OS_MEMORY_LOCK_REFUSED;
        unprivileged_depth = unprivileged_depth + 1;
        return HOLDS_MUTEX;
    }
    /* Where no other task can run, one that was preempted inside cannot be waited for. */
    if (get_masks() || xTaskGetSchedulerState() != taskSCHEDULER_RUNNING)
        return unprivileged_depth ? OS_MEMORY_LOCK_REFUSED : 0;
    bool holds_mutex = take_mutex();
    if (mutex && !holds_mutex)
        return OS_MEMORY_LOCK_REFUSED;
    vTaskSuspendAll();
    return holds_mutex ? SUSPENDED | HOLDS_MUTEX : SUSPENDED;
}

void os_memory_port_leave(uintptr_t state)
{
    if (state & SUSPENDED)
        (void)xTaskResumeAll();
    else if (state)
        unprivileged_depth = unprivileged_depth - 1;
    if (state & HOLDS_MUTEX)
        give_mutex();
}

#endif
