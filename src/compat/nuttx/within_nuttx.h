/* What the manager needs of its system, where that is NuttX. without_nuttx.h is its twin. */
#ifndef OS_MEMORY_NUTTX_WITHIN_NUTTX_H
#define OS_MEMORY_NUTTX_WITHIN_NUTTX_H

#include <limits.h>
#include <nuttx/mm/mm.h>
#include <nuttx/sched.h>
#include <syslog.h>

#include <os/memory/tracker.h>

#include "interface/text.h"

#if !defined(CONFIG_BUILD_FLAT) || defined(CONFIG_SMP)
#error "os-memory is NuttX's memory manager only in a flat build for one core."
#endif

#if defined(CONFIG_FS_PROCFS) && !defined(CONFIG_FS_PROCFS_EXCLUDE_MEMINFO)
#include <nuttx/fs/procfs.h>
#define HAS_MEMINFO
#endif

/* The block shrinks. NuttX's realloc takes NULL for a failure. */
#define RESIZING_TO_ZERO_FREES false

/* A task that is ending frees the stack that it still runs on. */
#define IS_SWITCHING_TASKS() (nxsched_gettid() < 0)

/* Before MM_INCSEQNO, every build that tracked blocks also numbered them. */
#if defined(CONFIG_MM_BACKTRACE_SEQNO) || (CONFIG_MM_BACKTRACE >= 0 && !defined(MM_INCSEQNO))
#define HAS_SEQUENCE
#define FIRST_SEQUENCE(task) ((task)->seqmin)
#define LAST_SEQUENCE(task) ((task)->seqmax)
#else
#define FIRST_SEQUENCE(task) 0
#define LAST_SEQUENCE(task) ULONG_MAX
#endif

void os_memory_nuttx_log(void *context, const char *line);

#define PRINT_DUMP(...) PRINT_LINE(os_memory_nuttx_log, NULL, __VA_ARGS__)
#define PRINT_DAMAGE(memory) PRINT_DUMP("CORRUPT HEAP at %p", (void *)(memory))

/* How to track a new heap; NULL for not at all. */
extern const os_memory_tracker_options_t *const os_memory_nuttx_tracking;

#define os_memory_nuttx_is_alive(pid) ((pid) < 0 || nxsched_get_tcb(pid))

/* NuttX's malloc tells of pressure. */
#define PRESSURE_HANDLER NULL
#define AFTER_ALLOCATING(memory) ((void)0)

/* Only some versions declare it. */
void mm_free_delaylist(struct mm_heap_s *heap);

#endif
