/* The types and codes of LiteOS that its heap uses. */
#ifndef OS_MEMORY_COMPAT_LITEOS_LOS_TYPEDEF_H
#define OS_MEMORY_COMPAT_LITEOS_LOS_TYPEDEF_H

#include <stddef.h>
#include <stdint.h>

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
#define LOS_NOK 1U
#define OS_ERROR (~0U)

#endif
