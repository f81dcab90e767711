/* LiteOS's dynamic memory, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_LITEOS_LOS_MEMORY_H
#define OS_MEMORY_COMPAT_LITEOS_LOS_MEMORY_H

#include <stdio.h> /* LiteOS's own headers bring printf */

#include "los_typedef.h"

/* The kernel's header of this name declares the same calls, so whichever comes first serves. */
#ifndef _LOS_MEMORY_H
#define _LOS_MEMORY_H

#ifdef __cplusplus
extern "C" {
#endif

/* These are always built in. A kernel has its own settings. */
#ifndef _LOS_CONFIG_H
#ifndef LOSCFG_MEM_MUL_POOL
#define LOSCFG_MEM_MUL_POOL 1
#endif
#ifndef LOSCFG_MEM_WATERLINE
#define LOSCFG_MEM_WATERLINE 1
#endif
#ifndef LOSCFG_BASE_MEM_NODE_INTEGRITY_CHECK
#define LOSCFG_BASE_MEM_NODE_INTEGRITY_CHECK 1
#endif
#ifndef LOSCFG_MEM_MUL_REGIONS
#define LOSCFG_MEM_MUL_REGIONS 1
#endif
#endif

/* The system pool. It is the heap of malloc, until a kernel or the program points it elsewhere. */
#ifndef _LOS_CONFIG_H
extern UINT8 *m_aucSysMem0;
#endif
#ifndef LOSCFG_SYS_HEAP_ADDR
#define LOSCFG_SYS_HEAP_ADDR (&m_aucSysMem0[0])
#endif
#ifndef OS_SYS_MEM_ADDR
#define OS_SYS_MEM_ADDR LOSCFG_SYS_HEAP_ADDR
#endif

typedef struct {
    VOID *startAddress;
    UINT32 length;
} LosMemRegion;

typedef struct {
    UINT32 totalUsedSize;
    UINT32 totalFreeSize;
    UINT32 maxFreeNodeSize;
    UINT32 usedNodeNum;
    UINT32 freeNodeNum;
    UINT32 usageWaterLine;
} LOS_MEM_POOL_STATUS;

UINT32 LOS_MemInit(VOID *pool, UINT32 size);
UINT32 LOS_MemDeInit(VOID *pool);

/* A NULL pool is made in the first region. */
UINT32 LOS_MemRegionsAdd(VOID *pool, const LosMemRegion *memRegions, UINT32 memRegionCount);

/* A hint, which is not taken: the pool stays under the critical section. */
VOID LOS_MemUnlockEnable(VOID *pool);

VOID *LOS_MemAlloc(VOID *pool, UINT32 size);
VOID *LOS_MemAllocAlign(VOID *pool, UINT32 size, UINT32 boundary);
#define LOS_MemMallocAlign LOS_MemAllocAlign
VOID *LOS_MemRealloc(VOID *pool, VOID *ptr, UINT32 size);
UINT32 LOS_MemFree(VOID *pool, VOID *ptr);

UINT32 LOS_MemPoolSizeGet(const VOID *pool);
UINT32 LOS_MemTotalUsedGet(VOID *pool);
UINT32 LOS_MemInfoGet(VOID *pool, LOS_MEM_POOL_STATUS *poolStatus);
UINT32 LOS_MemPoolList(VOID);
UINT32 LOS_MemFreeNodeShow(VOID *pool);

/* Holds the lock for a time that grows with the pool. */
UINT32 LOS_MemIntegrityCheck(const VOID *pool);

/* For LiteOS-M itself: see os_memory_liteos_kernel.h. */
#ifdef _LOS_CONFIG_H
UINT32 OsMemSystemInit(VOID);
#if LOSCFG_PLATFORM_EXC == 1
UINT32 OsMemExcInfoGet(UINT32 memNumMax, MemInfoCB *memExcInfo);
#endif
#endif

#ifdef __cplusplus
}
#endif

#endif

#endif
