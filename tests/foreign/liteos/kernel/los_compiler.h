/* A stand-in for LiteOS-M's types and codes, which are spelt otherwise than ours. */
#ifndef _LOS_COMPILER_H
#define _LOS_COMPILER_H

typedef unsigned char UINT8;
typedef unsigned int UINT32;
typedef unsigned long UINTPTR;
typedef unsigned int BOOL;

#define VOID void
#define INLINE __inline
#define LOS_OK 0U
#define LOS_NOK (UINT32)(-1)
#define OS_ERROR (UINT32)(-1)

#endif
