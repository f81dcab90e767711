/* LiteOS's dynamic memory, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_LITEOS_LOS_MEMORY_H
#define OS_MEMORY_COMPAT_LITEOS_LOS_MEMORY_H

#include <stdio.h> /* LiteOS's own headers bring printf */

#include "los_typedef.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifndef LOSCFG_MEM_MUL_POOL
#define LOSCFG_MEM_MUL_POOL 1
#endif
#ifndef LOSCFG_MEM_WATERLINE
#define LOSCFG_MEM_WATERLINE 1
#endif
#ifndef LOSCFG_BASE_MEM_NODE_INTEGRITY_CHECK
#define LOSCFG_BASE_MEM_NODE_INTEGRITY_CHECK 1
#endif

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

#ifdef __cplusplus
}
#endif

#endif
