/* One library gives the LOS_NOK of either variant: see los_typedef.h. */
#ifndef OS_MEMORY_LITEOS_FAILURE_H
#define OS_MEMORY_LITEOS_FAILURE_H

#include "interface/compiler.h" /* first, as LiteOS-M would define WEAK */

#include <los_typedef.h>

#ifdef OS_MEMORY_LITEOS_M
#define FAILURE LOS_NOK
#else
extern WEAK const char os_memory_liteos_m;
#define FAILURE (&os_memory_liteos_m ? OS_ERROR : LOS_NOK)
#endif

#endif
