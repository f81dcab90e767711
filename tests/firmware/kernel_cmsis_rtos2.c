/*
 * CMSIS-RTOS2 on the test scheduler, as the kernel that the build names has it:
 *
 * - by default, CMSIS-FreeRTOS before 11.2, whose lock does not nest;
 * - with LOCK_NESTS, CMSIS-FreeRTOS from 11.2 on;
 * - with IS_RTX, RTX, whose lock does not nest and whose unlock does not reschedule;
 * - with HAS_SAFETY_CLASSES too, RTX in a program that now and then destroys a class.
 */
#include <string.h>

#include "cmsis_os2.h"
#include "expect.h"
#include "port/cortex_m.h"
#include "scheduler.h"

#ifndef LOCK_NESTS
#define LOCK_NESTS false
#endif
#ifndef IS_RTX
#define IS_RTX false
#endif
#ifndef HAS_SAFETY_CLASSES
#define HAS_SAFETY_CLASSES false
#endif

static bool is_taken_for_a_handler(void)
{
    return active_exception() || get_masks();
}

/* As in both kernels, a name that does not fit is not terminated. */
osStatus_t osKernelGetInfo(osVersion_t *version, char *name, uint32_t bytes)
{
    const char *own = IS_RTX ? "RTX V5.9.1" : "FreeRTOS";
    (void)version;
    memcpy(name, own, bytes <= strlen(own) ? bytes : strlen(own) + 1);
    return osOK;
}

/* This answers a handler too. */
osKernelState_t osKernelGetState(void)
{
    return !scheduler_is_running() ? osKernelReady
           : scheduler_suspensions ? osKernelLocked
                                   : osKernelRunning;
}

static int32_t set_lock(bool locked)
{
    if (is_taken_for_a_handler())
        return osErrorISR;
    if (!scheduler_is_running())
        return osError;
    uint32_t depth = scheduler_suspensions;
    scheduler_suspensions = !LOCK_NESTS ? locked : locked ? depth + 1 : depth - (depth > 0);
    if (!IS_RTX)
        scheduler_catch_up();
    return depth > 0;
}

int32_t osKernelLock(void)
{
    return set_lock(true);
}

int32_t osKernelUnlock(void)
{
    return set_lock(false);
}

osStatus_t osDelay(uint32_t ticks)
{
    NOTE(!ticks);
    return is_taken_for_a_handler() ? osErrorISR : osErrorParameter;
}

enum { CONTROL_BLOCK_BYTES = 16, USES_BEFORE_DESTROYED = 1000 };

static uint32_t uses_left;

/* Over FreeRTOS this would allocate. RTX has no control block to spare. */
osEventFlagsId_t osEventFlagsNew(const osEventFlagsAttr_t *attributes)
{
    NOTE(IS_RTX && scheduler_suspensions);
    if (attributes->cb_size != CONTROL_BLOCK_BYTES ||
        (attributes->attr_bits && !HAS_SAFETY_CLASSES))
        return NULL;
    /* Flags of the creator's own class would be refused to threads of a lower one. */
    NOTE(!HAS_SAFETY_CLASSES || attributes->attr_bits == osSafetyClass(0U));
    uses_left = USES_BEFORE_DESTROYED;
    return attributes->cb_mem;
}

uint32_t osEventFlagsSet(osEventFlagsId_t id, uint32_t flags)
{
    if (!id || !uses_left)
        return (uint32_t)osErrorParameter;
    uses_left -= HAS_SAFETY_CLASSES;
    scheduler_catch_up();
    return flags;
}
