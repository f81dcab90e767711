/*
 * The ways in which a program reaches a heap, each as the replay's heap. ways.py has the list.
 *
 * OPEN names the function that sets the heap up, and a BY_ macro picks the calls that are made on
 * it. The functions are inline so that an image refers to nothing that its own way does not use.
 */
#include <stdlib.h>

#include <os/memory/port.h>
#include <os/memory/resources.h>
#include <os/memory/vtable.h>

#include "heap.h"

#ifndef OPEN
#define OPEN open_heap
#endif

enum { SMALL_BYTES = 1024 }; /* of an arena that the trace does not use */

/* Resources of a user's own, which pass each call on. */

static os_memory_t *behind;

static inline void *pass_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory;
    return os_memory_allocate(behind, bytes, alignment);
}

static inline void pass_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    os_memory_deallocate(behind, block, 0, 0);
}

static inline void *adapt_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    return os_memory_upstream_allocate(adapter, adapter->upstream, bytes, alignment);
}

static inline void adapt_deallocate(os_memory_t *memory, void *block, size_t bytes,
                                    size_t alignment)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    os_memory_upstream_deallocate(adapter, adapter->upstream, block, bytes, alignment);
}

static inline size_t adapt_resize(os_memory_t *memory, void *block, size_t old_bytes,
                                  size_t new_bytes)
{
    os_memory_adapter_t *adapter = (os_memory_adapter_t *)memory;
    return os_memory_upstream_resize(adapter, adapter->upstream, block, old_bytes, new_bytes);
}

/* A heap, and what can be put over it. Each gives NULL if the arena is too small. */

static inline os_memory_t *open_heap(char *arena, size_t bytes)
{
    return os_memory_tlsf_create(arena, bytes);
}

static inline os_memory_t *open_added_region(char *arena, size_t bytes)
{
    os_memory_t *heap = open_heap(arena, SMALL_BYTES);
    return os_memory_add_region(heap, arena + SMALL_BYTES, bytes - SMALL_BYTES) ? heap : NULL;
}

static inline os_memory_t *open_locked(char *arena, size_t bytes)
{
    os_memory_t *heap = open_heap(arena, bytes);
    if (heap)
        os_memory_set_lock(heap, &os_memory_interrupt_mask);
    return heap;
}

static inline os_memory_t *open_own_resource(char *arena, size_t bytes)
{
    static const os_memory_vtable_t vtable = {.allocate = pass_allocate,
                                              .deallocate = pass_deallocate};
    static os_memory_t own;
    behind = open_heap(arena, bytes);
    return behind ? os_memory_init(&own, &vtable) : NULL;
}

static inline os_memory_t *open_own_adapter(char *arena, size_t bytes)
{
    static const os_memory_vtable_t vtable = {
        .allocate = adapt_allocate, .deallocate = adapt_deallocate, .resize = adapt_resize};
    static os_memory_adapter_t own;
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_adapter_init(&own, &vtable, heap) : NULL;
}

static inline os_memory_t *open_limit(char *arena, size_t bytes)
{
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_limit_create(heap, SIZE_MAX) : NULL;
}

static inline os_memory_t *open_fence(char *arena, size_t bytes)
{
    static os_memory_fence_t fence;
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_fence_create(&fence, heap) : NULL;
}

static inline os_memory_t *open_tracker(char *arena, size_t bytes)
{
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_tracker_create(heap, NULL) : NULL;
}

static inline os_memory_t *open_slim_tracker(char *arena, size_t bytes)
{
    static os_memory_slim_tracker_t tracker;
    return os_memory_slim_tracker_create(&tracker, open_heap(arena, bytes), NULL);
}

static inline os_memory_t *open_wipe(char *arena, size_t bytes)
{
    static os_memory_wipe_t wipe;
    return os_memory_wipe_create(&wipe, open_heap(arena, bytes));
}

static inline os_memory_t *open_guard(char *arena, size_t bytes)
{
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_guard_create(heap) : NULL;
}

static inline void discard(void *context, const char *line)
{
    (void)context, (void)line;
}

/* It has a record for every call, as one that finds the buffer full does less work. */
static inline os_memory_t *open_recorder(char *arena, size_t bytes)
{
    os_memory_recorder_options_t options = {.sink = discard,
                                            .records = ((const job_t *)JOB)->calls};
    os_memory_t *heap = open_heap(arena, bytes);
    return heap ? os_memory_recorder_create(heap, &options) : NULL;
}

static inline os_memory_t *open_regions(char *arena, size_t bytes)
{
    enum { DMA = 1 };
    static os_memory_regions_t set, view;
    static os_memory_region_t region = {.capabilities = {DMA}};
    os_memory_t *regions = os_memory_regions_create(&set);
    region.memory = open_heap(arena, bytes);
    if (!region.memory || !os_memory_regions_add(regions, &region))
        return NULL;
    return os_memory_regions_view(regions, DMA, &view);
}

/* The default, and what can take its place. */

static void *first_arena;
static size_t first_bytes;

#ifdef BY_MALLOC_ON_SBRK

void *_sbrk(ptrdiff_t bytes);

void *_sbrk(ptrdiff_t bytes)
{
    if ((size_t)bytes > first_bytes)
        return (void *)-1;
    first_bytes -= (size_t)bytes;
    first_arena = (char *)first_arena + bytes;
    return (char *)first_arena - bytes;
}

#else

void *os_memory_get_first_arena(size_t *bytes)
{
    *bytes = first_bytes;
    return first_arena;
}

#endif

/* The first malloc is to set the heap up. */
static inline void *open_nothing(char *arena, size_t bytes)
{
    first_bytes = bytes;
    return first_arena = arena;
}

static inline os_memory_t *open_default(char *arena, size_t bytes)
{
    first_arena = arena;
    first_bytes = bytes;
    return os_memory_get_default();
}

static inline bool give_up(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    return false;
}

static inline os_memory_t *open_default_with_handler(char *arena, size_t bytes)
{
    os_memory_t *heap = open_default(arena, bytes);
    os_memory_set_out_of_memory_handler(heap, give_up);
    return heap;
}

static inline os_memory_t *open_default_with_lock(char *arena, size_t bytes)
{
    os_memory_t *heap = open_default(arena, bytes);
    os_memory_set_lock(heap, &os_memory_interrupt_mask);
    return heap;
}

/* NULL on failure. */
static inline os_memory_t *swap_to(os_memory_t *memory)
{
    return memory ? os_memory_set_default(memory) : NULL;
}

static inline void leave_a_block(void)
{
    void *volatile left = malloc(8);
    (void)left;
}

static inline os_memory_t *open_limit_as_default(char *arena, size_t bytes)
{
    return swap_to(os_memory_limit_create(open_default(arena, bytes), SIZE_MAX));
}

static inline os_memory_t *open_fence_as_default(char *arena, size_t bytes)
{
    static os_memory_fence_t fence;
    return swap_to(os_memory_fence_create(&fence, open_default(arena, bytes)));
}

static inline os_memory_t *open_tracker_as_default(char *arena, size_t bytes)
{
    return swap_to(os_memory_tracker_create(open_default(arena, bytes), NULL));
}

static inline os_memory_t *open_guard_as_default(char *arena, size_t bytes)
{
    return swap_to(os_memory_guard_create(open_default(arena, bytes)));
}

static inline os_memory_t *open_own_resource_as_default(char *arena, size_t bytes)
{
    open_default(arena, SMALL_BYTES);
    return swap_to(open_own_resource(arena + SMALL_BYTES, bytes - SMALL_BYTES));
}

static inline os_memory_t *open_size_class_as_default(char *arena, size_t bytes)
{
    open_default(arena, SMALL_BYTES);
    leave_a_block();
    return swap_to(os_memory_size_class_create(arena + SMALL_BYTES, bytes - SMALL_BYTES));
}

static inline os_memory_t *open_default_after_former(char *arena, size_t bytes)
{
    open_default(arena, SMALL_BYTES);
    if (!swap_to(open_heap(arena + SMALL_BYTES, SMALL_BYTES)))
        return NULL;
    leave_a_block();
    return swap_to(open_heap(arena + 2 * SMALL_BYTES, bytes - 2 * SMALL_BYTES));
}

/* The calls. A foreign API also sets its heap up itself. */

#if defined BY_MALLOC || defined(BY_MALLOC_ON_SBRK) || defined BY_MALLOC_ON_FIRST_FIT
#ifdef BY_MALLOC_ON_FIRST_FIT
OS_MEMORY_FIRST_HEAP(first_fit);
#endif
#define CALL_ALLOCATE malloc(bytes)
#define CALL_DEALLOCATE free(block)
#define CALL_REALLOCATE realloc(block, bytes)

#elif defined BY_FREERTOS
void *pvPortMalloc(size_t bytes);
void vPortFree(void *block);
#define CALL_ALLOCATE pvPortMalloc(bytes)
#define CALL_DEALLOCATE vPortFree(block)
#define CALL_REALLOCATE realloc(block, bytes)

#elif defined BY_MULTI_HEAP
#include <multi_heap.h>
static inline void *open_foreign(char *arena, size_t bytes)
{
    return multi_heap_register(arena, bytes);
}
#define CALL_ALLOCATE multi_heap_malloc(heap, bytes)
#define CALL_DEALLOCATE multi_heap_free(heap, block)
#define CALL_REALLOCATE multi_heap_realloc(heap, block, bytes)

#elif defined BY_HEAP_CAPS
#include <esp_heap_caps_init.h>
static inline void *open_foreign(char *arena, size_t bytes)
{
    static const uint32_t caps[] = {MALLOC_CAP_8BIT | MALLOC_CAP_DEFAULT | MALLOC_CAP_INTERNAL, 0,
                                    0};
    intptr_t start = (intptr_t)arena;
    return heap_caps_add_region_with_caps(caps, start, start + (intptr_t)bytes) ? NULL : arena;
}
#define CALL_ALLOCATE heap_caps_malloc(bytes, MALLOC_CAP_8BIT)
#define CALL_DEALLOCATE heap_caps_free(block)
#define CALL_REALLOCATE heap_caps_realloc(block, bytes, MALLOC_CAP_8BIT)

#elif defined BY_NUTTX
#include <nuttx/mm/mm.h>
static inline void *open_foreign(char *arena, size_t bytes)
{
    return mm_initialize("heap", arena, bytes);
}
#define CALL_ALLOCATE mm_malloc(heap, bytes)
#define CALL_DEALLOCATE mm_free(heap, block)
#define CALL_REALLOCATE mm_realloc(heap, block, bytes)

#elif defined BY_LITEOS
#include <los_memory.h>
static inline void *open_foreign(char *arena, size_t bytes)
{
    return LOS_MemInit(arena, bytes) ? NULL : arena;
}
#define CALL_ALLOCATE LOS_MemAlloc(heap, bytes)
#define CALL_DEALLOCATE LOS_MemFree(heap, block)
#define CALL_REALLOCATE LOS_MemRealloc(heap, block, bytes)

#elif defined BY_NUTOS
#include <sys/heap.h>
static inline void *open_foreign(char *arena, size_t bytes)
{
    NutHeapAdd(arena, bytes);
    return arena;
}
#define CALL_ALLOCATE NutHeapAlloc(bytes)
#define CALL_DEALLOCATE NutHeapFree(block)
#define CALL_REALLOCATE NutHeapRealloc(block, bytes)

#else /* BY_RESOURCE, which gives no sizes, and its two variants */
#define CALL_ALLOCATE os_memory_allocate(heap, bytes, OS_MEMORY_ALIGNMENT)
#ifdef BY_SIZE
#define CALL_DEALLOCATE os_memory_deallocate(heap, block, bytes, OS_MEMORY_ALIGNMENT)
#else
#define CALL_DEALLOCATE os_memory_deallocate(heap, block, 0, OS_MEMORY_ALIGNMENT)
#endif
#ifdef BY_OLD_SIZE /* for a resource that does not know its blocks' sizes */
#define CALL_REALLOCATE os_memory_reallocate(heap, block, old_bytes, bytes, OS_MEMORY_ALIGNMENT)
#else
#define CALL_REALLOCATE os_memory_reallocate(heap, block, 0, bytes, OS_MEMORY_ALIGNMENT)
#endif
#endif

void *heap_open(void *arena, size_t bytes, const job_t *job)
{
    (void)job;
    return OPEN(arena, bytes);
}

void *heap_allocate(void *heap, size_t bytes)
{
    (void)heap;
    return CALL_ALLOCATE;
}

void heap_deallocate(void *heap, void *block, size_t bytes)
{
    (void)heap, (void)bytes;
    CALL_DEALLOCATE;
}

void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    (void)heap, (void)old_bytes;
    return CALL_REALLOCATE;
}
