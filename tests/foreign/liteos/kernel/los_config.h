/* A stand-in for LiteOS-M's configuration. */
#ifndef _LOS_CONFIG_H
#define _LOS_CONFIG_H

#include "los_compiler.h"

extern UINT8 *m_aucSysMem0;

#define LOSCFG_SYS_EXTERNAL_HEAP 0
#define LOSCFG_SYS_HEAP_ADDR (&m_aucSysMem0[0])
#define LOSCFG_SYS_HEAP_SIZE 0x3000UL
#define LOSCFG_MEM_WATERLINE 1
#define LOSCFG_MEM_LEAKCHECK 0
#define LOSCFG_MEM_FREE_BY_TASKID 0
#define LOSCFG_TASK_MEM_USED 0
#define LOSCFG_PLATFORM_EXC 1

#endif
