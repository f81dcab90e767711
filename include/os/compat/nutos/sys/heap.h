/* Nut/OS's heap, on os-memory. doc/foreign.md says where it differs. */
#ifndef OS_MEMORY_COMPAT_NUTOS_SYS_HEAP_H
#define OS_MEMORY_COMPAT_NUTOS_SYS_HEAP_H

#include <stddef.h>

#include <os/memory/compiler.h>

#if OS_MEMORY_HAS_INCLUDE("cfg/memory.h")
#include <cfg/memory.h> /* Nut/OS's configuration, which may ask for a second heap */
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* A root starts as NULL. It then points to a node of no size, which stands for the whole heap. */
typedef struct _HEAPNODE {
    size_t hn_size;
    struct _HEAPNODE *hn_next;
} HEAPNODE;

#define NUTMEM_GUARD_BYTES 4
#define NUT_HEAP_OVERHEAD (sizeof(HEAPNODE) - sizeof(HEAPNODE *))
#define NUTMEM_HEAPNODE_MIN (sizeof(HEAPNODE) + (2 * NUTMEM_GUARD_BYTES))

void NutHeapRootAdd(HEAPNODE **root, void *addr, size_t size);
void *NutHeapRootAlloc(HEAPNODE **root, size_t size);
void *NutHeapRootAllocClear(HEAPNODE **root, size_t size);
void *NutHeapRootRealloc(HEAPNODE **root, void *block, size_t size);
int NutHeapRootFree(HEAPNODE **root, void *block);
size_t NutHeapRootAvailable(HEAPNODE **root);
void NutHeapDump(void *stream);

/* These hold the lock for a time that grows with the heap, as allocating and freeing may. */
size_t NutHeapRootRegionAvailable(HEAPNODE **root);
int NutHeapCheck(void);

extern HEAPNODE *heapFreeList;

#define NutHeapAdd(addr, size) NutHeapRootAdd(&heapFreeList, addr, size)
#define NutHeapAlloc(size) NutHeapRootAlloc(&heapFreeList, size)
#define NutHeapAllocClear(size) NutHeapRootAllocClear(&heapFreeList, size)
#define NutHeapRealloc(block, size) NutHeapRootRealloc(&heapFreeList, block, size)
#define NutHeapFree(block) NutHeapRootFree(&heapFreeList, block)
#define NutHeapAvailable() NutHeapRootAvailable(&heapFreeList)
#define NutHeapRegionAvailable() NutHeapRootRegionAvailable(&heapFreeList)

#if defined(NUTMEM_STACKHEAP) && !defined(NUTMEM_SPLIT_FAST)
#define NUTMEM_SPLIT_FAST
#endif

#ifdef NUTMEM_SPLIT_FAST
extern HEAPNODE *heapFastMemFreeList;
#else
#define heapFastMemFreeList heapFreeList
#endif

#define NutHeapFastMemAdd(addr, size) NutHeapRootAdd(&heapFastMemFreeList, addr, size)
#define NutHeapFastMemAlloc(size) NutHeapRootAlloc(&heapFastMemFreeList, size)
#define NutHeapFastMemAllocClear(size) NutHeapRootAllocClear(&heapFastMemFreeList, size)
#define NutHeapFastMemRealloc(block, size) NutHeapRootRealloc(&heapFastMemFreeList, block, size)
#define NutHeapFastMemFree(block) NutHeapRootFree(&heapFastMemFreeList, block)
#define NutHeapFastMemAvailable() NutHeapRootAvailable(&heapFastMemFreeList)
#define NutHeapFastMemRegionAvailable() NutHeapRootRegionAvailable(&heapFastMemFreeList)

/* Threads' stacks have the fast memory if NUTMEM_STACKHEAP is defined, and else the heap. */
#ifdef NUTMEM_STACKHEAP
#define NutStackAdd(addr, size) NutHeapFastMemAdd(addr, size)
#define NutStackAlloc(size) NutHeapFastMemAlloc(size)
#define NutStackFree(block) NutHeapFastMemFree(block)
#else
#define NutStackAdd(addr, size) NutHeapAdd(addr, size)
#define NutStackAlloc(size) NutHeapAlloc(size)
#define NutStackFree(block) NutHeapFree(block)
#endif

/* For NUTDEBUG_HEAP. A tracker notes the call site in place of a file and a line. */
#define NutHeapDebugRootAlloc(root, size, file, line) NutHeapRootAlloc(root, size)
#define NutHeapDebugRootAllocClear(root, size, file, line) NutHeapRootAllocClear(root, size)
#define NutHeapDebugRootRealloc(root, block, size, file, line) NutHeapRootRealloc(root, block, size)
#define NutHeapDebugRootFree(root, block, file, line) NutHeapRootFree(root, block)

#ifdef __cplusplus
}
#endif

#endif
