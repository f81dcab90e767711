/*
 * What LiteOS-M needs of its allocator that depends on its configuration. Build the kernel without
 * kernel/src/mm, and with one C file of yours that includes this.
 */
#ifndef OS_MEMORY_COMPAT_LITEOS_KERNEL_H
#define OS_MEMORY_COMPAT_LITEOS_KERNEL_H

#include "los_membox.h"
#include "los_memory.h"

#ifdef _LOS_CONFIG_H

#if LOSCFG_MEM_WATERLINE != 1
#error "os-memory fills in usageWaterLine: set LOSCFG_MEM_WATERLINE to 1"
#endif
#if LOSCFG_TASK_MEM_USED == 1 || LOSCFG_MEM_FREE_BY_TASKID == 1
#error "os-memory notes no tasks: set LOSCFG_TASK_MEM_USED and LOSCFG_MEM_FREE_BY_TASKID to 0"
#endif
#if LOSCFG_MEM_LEAKCHECK == 1 || defined(LOSCFG_KERNEL_LMS)
#error "Turn LOSCFG_MEM_LEAKCHECK and LOSCFG_KERNEL_LMS off, and use os-memory's tracker or guard"
#endif
#if defined(LOSCFG_KERNEL_LMK) && LOSCFG_KERNEL_LMK == 1
#error "os-memory kills no tasks when memory is low: turn LOSCFG_KERNEL_LMK off"
#endif

/* In place of the library's, so that the heap of malloc is not linked. */
UINT8 *m_aucSysMem0 = NULL;

UINT32 OsMemSystemInit(VOID)
{
#if LOSCFG_SYS_EXTERNAL_HEAP == 0
    static UINT8 arena[LOSCFG_SYS_HEAP_SIZE];
    m_aucSysMem0 = arena;
#else
    m_aucSysMem0 = (UINT8 *)LOSCFG_SYS_HEAP_ADDR;
#endif
    return LOS_MemInit(m_aucSysMem0, LOSCFG_SYS_HEAP_SIZE);
}

#if LOSCFG_PLATFORM_EXC == 1

/* The dump after a fault shows the system pool. It does not walk it, as it may be damaged. */
UINT32 OsMemExcInfoGet(UINT32 memNumMax, MemInfoCB *memExcInfo)
{
    UINT32 bytes = LOS_MemPoolSizeGet(m_aucSysMem0);
    if (!memNumMax || bytes == LOS_NOK)
        return 0;
    *memExcInfo = (MemInfoCB){.type = MEM_MANG_MEMORY,
                              .startAddr = (UINTPTR)m_aucSysMem0,
                              .size = bytes,
                              .free = bytes - LOS_MemTotalUsedGet(m_aucSysMem0)};
    return 1;
}

/* Boxes are in no list, so the dump shows none. */
UINT32 OsMemboxExcInfoGet(UINT32 memNumMax, MemInfoCB *memExcInfo)
{
    (void)memNumMax, (void)memExcInfo;
    return 0;
}

#endif

#endif

#endif
