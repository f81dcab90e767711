/*
 * A stand-in for NuttX's header: what a memory manager is to define. It is as in release 13, or
 * with OLDER as in release 12.12 and openvela. The build gives the CONFIG_ macros that vary.
 */
#ifndef STAND_IN_NUTTX_MM_MM_H
#define STAND_IN_NUTTX_MM_MM_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#define CONFIG_BUILD_FLAT 1
#define CONFIG_MM_REGIONS 2
#define CONFIG_MM_DEFAULT_ALIGNMENT 8
#define CONFIG_MM_HEAP_MEMPOOL

enum { PID_MM_ORPHAN = -6, PID_MM_BIGGEST, PID_MM_FREE, PID_MM_ALLOC, PID_MM_LEAK };

struct mallinfo {
    int arena, ordblks, aordblks, mxordblk, uordblks, fordblks, usmblks;
};

struct mallinfo_task {
    int aordblks, uordblks;
};

#define mm_memdump_s malltask
struct malltask {
    pid_t pid;
#if CONFIG_MM_BACKTRACE >= 0
    unsigned long seqmin, seqmax;
#endif
};

struct mempool_init_s;

extern struct mm_heap_s *g_mmheap;
extern unsigned long g_mm_seqno;

#ifdef OLDER

struct mm_heap_s *mm_initialize(const char *name, void *start, size_t size);
struct mm_heap_s *mm_initialize_pool(const char *name, void *start, size_t size,
                                     const struct mempool_init_s *init);
#define mm_checkcorruption(heap)

#else

#define KRN_HEAP g_mmheap
#define MM_INCSEQNO(node)

struct mm_heap_config_s {
    struct mm_heap_s *heap;
    const char *name;
    void *start;
    size_t size;
};

struct mm_heap_s *mm_initialize_heap(const struct mm_heap_config_s *config);
struct mm_heap_s *mm_initialize_pool(const struct mm_heap_config_s *config,
                                     const struct mempool_init_s *init);
void mm_checkcorruption(struct mm_heap_s *heap);

static inline struct mm_heap_s *mm_initialize(const char *name, void *start, size_t size)
{
    return mm_initialize_heap(&(struct mm_heap_config_s){NULL, name, start, size});
}

#endif

void mm_uninitialize(struct mm_heap_s *heap);
void mm_addregion(struct mm_heap_s *heap, void *start, size_t size);
void mm_extend(struct mm_heap_s *heap, void *mem, size_t size, int region);
void *mm_brkaddr(struct mm_heap_s *heap, int region);
bool mm_heapmember(struct mm_heap_s *heap, void *mem);
void *mm_malloc(struct mm_heap_s *heap, size_t size);
void *mm_calloc(struct mm_heap_s *heap, size_t n, size_t elem_size);
void *mm_zalloc(struct mm_heap_s *heap, size_t size);
void *mm_realloc(struct mm_heap_s *heap, void *oldmem, size_t size);
void *mm_memalign(struct mm_heap_s *heap, size_t alignment, size_t size);
void mm_free(struct mm_heap_s *heap, void *mem);
size_t mm_malloc_size(struct mm_heap_s *heap, void *mem);
struct mallinfo mm_mallinfo(struct mm_heap_s *heap);
struct mallinfo_task mm_mallinfo_task(struct mm_heap_s *heap, const struct malltask *task);
size_t mm_heapfree(struct mm_heap_s *heap);
size_t mm_heapfree_largest(struct mm_heap_s *heap);
void mm_memdump(struct mm_heap_s *heap, const struct mm_memdump_s *dump);

/* NuttX defines these itself. */
void umm_initialize(void *start, size_t size);
void *zalloc(size_t size);
struct mallinfo_task mallinfo_task(const struct malltask *task);
#define mm_notify_pressure(remaining, largest)

#endif
