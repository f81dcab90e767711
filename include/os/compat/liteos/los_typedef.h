/*
 * The types and codes of LiteOS that its heap uses. They are LiteOS-M's own if its headers are on
 * the include path. Otherwise LOS_NOK is LiteOS-A's, unless OS_MEMORY_LITEOS_M is defined.
 */
#ifndef OS_MEMORY_COMPAT_LITEOS_LOS_TYPEDEF_H
#define OS_MEMORY_COMPAT_LITEOS_LOS_TYPEDEF_H

#include <stddef.h>
#include <stdint.h>

#include <os/memory/compiler.h>

#ifdef OS_MEMORY_INLINE /* The compiler has the extensions. */
#if OS_MEMORY_HAS_INCLUDE("los_compiler.h") && OS_MEMORY_HAS_INCLUDE("los_config.h") &&            \
    OS_MEMORY_HAS_INCLUDE("los_debug.h")
#include "los_config.h"
#include "los_debug.h"
#endif
#if OS_MEMORY_HAS_INCLUDE("los_compiler.h") && OS_MEMORY_HAS_INCLUDE("los_list.h")
#include "los_list.h"
#endif
#endif

#ifdef _LOS_COMPILER_H

#ifndef OS_MEMORY_LITEOS_M
#define OS_MEMORY_LITEOS_M
#endif

#else

#define VOID void
#define STATIC static
#define INLINE inline

typedef unsigned char UINT8;
typedef unsigned short UINT16;
typedef unsigned int UINT32;
typedef unsigned long long UINT64;
typedef signed char INT8;
typedef signed short INT16;
typedef signed int INT32;
typedef signed long long INT64;
typedef char CHAR;
typedef uintptr_t UINTPTR;
typedef size_t BOOL;

#ifndef TRUE
#define TRUE 1U
#define FALSE 0U
#endif

#define LOS_OK 0U
#ifdef OS_MEMORY_LITEOS_M
#define LOS_NOK (~0U)
#else
#define LOS_NOK 1U
#endif
#define OS_ERROR (~0U)

#endif

/* If any file of a program defines this, the library's calls give LiteOS-M's LOS_NOK. */
#ifdef OS_MEMORY_LITEOS_M
#ifdef __cplusplus
extern "C" {
#endif
extern OS_MEMORY_WEAK const char os_memory_liteos_m;
const char os_memory_liteos_m = 1;
#ifdef __cplusplus
}
#endif
#endif

#endif
