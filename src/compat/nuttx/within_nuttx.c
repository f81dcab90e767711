/* Within NuttX: the port, tasks and the log. With this library's nuttx/mm/mm.h it is empty. */
#include <nuttx/mm/mm.h>

#ifndef OS_MEMORY_COMPAT_NUTTX_NUTTX_MM_MM_H

#include "within_nuttx.h"

#include <nuttx/irq.h>

#include <os/memory/port.h>

#ifdef CONFIG_MM_DEFAULT_ALIGNMENT
_Static_assert(CONFIG_MM_DEFAULT_ALIGNMENT <= OS_MEMORY_ALIGNMENT,
               "CONFIG_MM_DEFAULT_ALIGNMENT may be at most the alignment of max_align_t");
#endif

_Static_assert(sizeof(irqstate_t) <= sizeof(uintptr_t), "the port's state holds an irqstate_t");

uintptr_t os_memory_port_enter(void)
{
    return up_irq_save();
}

void os_memory_port_leave(uintptr_t state)
{
    up_irq_restore((irqstate_t)state);
}

void os_memory_nuttx_log(void *context, const char *line)
{
    (void)context;
    syslog(LOG_INFO, "%s", line);
}

static uintptr_t get_nuttx_task(void)
{
    return (uintptr_t)nxsched_gettid();
}

#ifdef HAS_SEQUENCE
static size_t get_nuttx_sequence(void)
{
    return g_mm_seqno++;
}
#else
#define get_nuttx_sequence NULL
#endif

static const os_memory_tracker_options_t by_nuttx = {.get_task = get_nuttx_task,
                                                     .get_sequence = get_nuttx_sequence};

const os_memory_tracker_options_t *const os_memory_nuttx_tracking =
    CONFIG_MM_BACKTRACE >= 0 ? &by_nuttx : NULL;

#endif
