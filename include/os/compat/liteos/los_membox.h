/* LiteOS's static memory, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_LITEOS_LOS_MEMBOX_H
#define OS_MEMORY_COMPAT_LITEOS_LOS_MEMBOX_H

#include <stdio.h> /* LiteOS's own headers bring printf */

#include "los_typedef.h"

/* The kernel's header of this name declares the same calls, so whichever comes first serves. */
#ifndef _LOS_MEMBOX_H
#define _LOS_MEMBOX_H

#ifdef __cplusplus
extern "C" {
#endif

/* A box has no nodes. LiteOS's sizes count them, and its CMSIS layer makes its own lists of them.
 */
typedef struct tagMEMBOX_NODE {
    struct tagMEMBOX_NODE *pstNext;
} LOS_MEMBOX_NODE;

#define OS_MEMBOX_NODE_HEAD_SIZE sizeof(LOS_MEMBOX_NODE)
#define OS_MEMBOX_NEXT(addr, blkSize)                                                              \
    OS_MEMORY_CAST(                                                                                \
        LOS_MEMBOX_NODE *,                                                                         \
        OS_MEMORY_CAST(VOID *, OS_MEMORY_CAST(UINT8 *, OS_MEMORY_CAST(VOID *, addr)) + (blkSize)))

/* What a box starts with. */
typedef struct LOS_MEMBOX_INFO {
    UINT32 uwBlkSize; /* with a node */
    UINT32 uwBlkNum;
    UINT32 uwBlkCnt;            /* in use */
    LOS_MEMBOX_NODE stFreeList; /* private */
} LOS_MEMBOX_INFO, OS_MEMBOX_S;

#define LOS_MEMBOX_ALIGNED(memAddr)                                                                \
    ((OS_MEMORY_SIZE(memAddr) + sizeof(UINTPTR) - 1) / sizeof(UINTPTR) * sizeof(UINTPTR))

/* A box of this size holds exactly blkNum blocks, at any address. */
#define LOS_MEMBOX_SIZE(blkSize, blkNum)                                                           \
    (sizeof(LOS_MEMBOX_INFO) +                                                                     \
     OS_MEMORY_SIZE(blkNum) * (LOS_MEMBOX_ALIGNED(blkSize) + OS_MEMBOX_NODE_HEAD_SIZE))

UINT32 LOS_MemboxInit(VOID *pool, UINT32 poolSize, UINT32 blkSize);
VOID *LOS_MemboxAlloc(VOID *pool);
UINT32 LOS_MemboxFree(VOID *pool, VOID *box);
VOID LOS_MemboxClr(VOID *pool, VOID *box);
VOID LOS_ShowBox(VOID *pool);
UINT32 LOS_MemboxStatisticsGet(const VOID *boxMem, UINT32 *maxBlk, UINT32 *blkCnt, UINT32 *blkSize);

/* For LiteOS-M itself: see os_memory_liteos_kernel.h. */
#ifdef _LOS_CONFIG_H
#if LOSCFG_PLATFORM_EXC == 1
UINT32 OsMemboxExcInfoGet(UINT32 memNumMax, MemInfoCB *memExcInfo);
#endif
#endif

#ifdef __cplusplus
}
#endif

#endif

#endif
