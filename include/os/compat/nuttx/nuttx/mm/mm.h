/* NuttX's heaps, on os-memory. doc/foreign.md says where they differ. */
#ifndef OS_MEMORY_COMPAT_NUTTX_NUTTX_MM_MM_H
#define OS_MEMORY_COMPAT_NUTTX_NUTTX_MM_MM_H

#ifdef __NuttX__ /* Its drivers count on these. */
#include <nuttx/config.h>
#include <nuttx/userspace.h>
#endif

#include <malloc.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MM_ALIGN (2 * sizeof(uintptr_t))
#define mm_memdump_s malltask

#ifndef CONFIG_MM_REGIONS
#define CONFIG_MM_REGIONS 8
#endif

/* Wherever one is asked for, NULL stands for the user heap. */
struct mm_heap_s;

/* NULL, and so the user heap, until umm_initialize() and kmm_initialize(). */
extern struct mm_heap_s *g_mmheap, *g_kmmheap;

#define USR_HEAP g_mmheap
#define KRN_HEAP (g_kmmheap ? g_kmmheap : g_mmheap)

struct mm_heap_config_s {
    struct mm_heap_s *heap; /* ignored: control data always lies in the new heap */
    const char *name;
    void *start;
    size_t size;
    bool nokasan; /* ignored */
};

/* No pools are made, so this is never read. */
struct mempool_init_s;

/* The sequence number that the next block will get. */
extern unsigned long g_mm_seqno;

struct mm_heap_s *mm_initialize(const char *name, void *heapstart, size_t heapsize);
struct mm_heap_s *mm_initialize_heap(const struct mm_heap_config_s *config);
struct mm_heap_s *mm_initialize_pool(const struct mm_heap_config_s *config,
                                     const struct mempool_init_s *init);
void mm_uninitialize(struct mm_heap_s *heap);
void mm_addregion(struct mm_heap_s *heap, void *heapstart, size_t heapsize);
void mm_extend(struct mm_heap_s *heap, void *mem, size_t size, int region);
void *mm_brkaddr(struct mm_heap_s *heap, int region);
int mm_sbrk(struct mm_heap_s *heap, intptr_t incr, void **mem);
bool mm_heapmember(struct mm_heap_s *heap, void *mem);

void *mm_malloc(struct mm_heap_s *heap, size_t size);
void *mm_calloc(struct mm_heap_s *heap, size_t n, size_t elem_size);
void *mm_zalloc(struct mm_heap_s *heap, size_t size);
void *mm_realloc(struct mm_heap_s *heap, void *oldmem, size_t size);
void *mm_memalign(struct mm_heap_s *heap, size_t alignment, size_t size);
void mm_free(struct mm_heap_s *heap, void *mem);
void mm_delayfree(struct mm_heap_s *heap, void *mem);
void mm_free_delaylist(struct mm_heap_s *heap);
size_t mm_malloc_size(struct mm_heap_s *heap, void *mem);

struct mallinfo mm_mallinfo(struct mm_heap_s *heap);
struct mallinfo_task mm_mallinfo_task(struct mm_heap_s *heap, const struct malltask *task);
size_t mm_heapfree(struct mm_heap_s *heap);
void mm_memdump(struct mm_heap_s *heap, const struct mm_memdump_s *dump);
void mm_notify_pressure(size_t remaining, size_t largest);

/* Walks under the lock only a user heap that os_memory_get_largest_free() would. */
size_t mm_heapfree_largest(struct mm_heap_s *heap);

/* Holds the lock for a time that grows with the heap, as do its kmm_ and umm_ forms. */
void mm_checkcorruption(struct mm_heap_s *heap);

/* Until kmm_initialize(), the kernel heap is the user heap. */
void kmm_initialize(void *heap_start, size_t heap_size);
void kmm_addregion(void *heapstart, size_t heapsize);
void kmm_extend(void *mem, size_t size, int region);
void *kmm_brkaddr(int region);
bool kmm_heapmember(void *mem);
void *kmm_malloc(size_t size);
void *kmm_calloc(size_t n, size_t elem_size);
void *kmm_zalloc(size_t size);
void *kmm_realloc(void *oldmem, size_t newsize);
void *kmm_memalign(size_t alignment, size_t size);
void kmm_free(void *mem);
void kmm_delayfree(void *mem);
size_t kmm_malloc_size(void *mem);
struct mallinfo kmm_mallinfo(void);
struct mallinfo_task kmm_mallinfo_task(const struct malltask *task);
void kmm_memdump(const struct mm_memdump_s *dump);
void kmm_checkcorruption(void);

/* The user heap is the heap of malloc. */
void umm_initialize(void *heap_start, size_t heap_size);
void umm_addregion(void *heapstart, size_t heapsize);
void umm_extend(void *mem, size_t size, int region);
void *umm_brkaddr(int region);
bool umm_heapmember(void *mem);
void umm_delayfree(void *mem);
void umm_memdump(const struct mm_memdump_s *dump);
void umm_checkcorruption(void);

/* What NuttX's kernel would supply. Define your own: these are weak, and know only Linux. */
pid_t os_memory_nuttx_get_pid(void);
bool os_memory_nuttx_is_alive(pid_t pid);

/* Whether heaps made from now on note each block's task and number. They do at first. */
void os_memory_nuttx_set_tracking(bool tracks);

/* Is told, unlocked, when a heap has no more than threshold bytes left. Start from zeros. */
struct os_memory_nuttx_listener {
    size_t threshold;
    void (*notify)(struct os_memory_nuttx_listener *listener, size_t remaining, size_t largest);
    struct os_memory_nuttx_listener *next; /* private */
};

/* Adds a listener, for good. It is not copied. */
void os_memory_nuttx_listen(struct os_memory_nuttx_listener *listener);

#ifdef __cplusplus
}
#endif

#endif
