/* A stand-in for what LiteOS-M notes of a pool after a fault. */
#ifndef _LOS_DEBUG_H
#define _LOS_DEBUG_H

#include "los_config.h"

typedef struct {
    enum { MEM_MANG_MEMBOX, MEM_MANG_MEMORY } type;
    UINTPTR startAddr;
    UINT32 size;
    UINT32 free;
} MemInfoCB;

#endif
