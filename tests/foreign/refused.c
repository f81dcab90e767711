/* Where the port refuses a caller, as in an interrupt, each call says so and does nothing. */
#include <esp_heap_caps_init.h>
#include <los_memory.h>
#include <nuttx/mm/mm.h>
#include <stdlib.h>
#include <sys/heap.h>

#include <os/memory/port.h>

#include "FreeRTOS.h"
#include "cases.h"

static bool is_refusing;

uintptr_t os_memory_port_enter(void)
{
    return is_refusing ? OS_MEMORY_LOCK_REFUSED : 0;
}

void os_memory_port_leave(uintptr_t state)
{
    NOTE(state == 0);
}

static bool was_refused(void)
{
    bool was = os_memory_test.errors && os_memory_test.error == OS_MEMORY_ERROR_IN_INTERRUPT;
    os_memory_test.errors = 0;
    is_refusing = false;
    return was;
}

/* The call gives what it does on failure. */
#define EXPECT_REFUSED(has_failed)                                                                 \
    do {                                                                                           \
        is_refusing = true;                                                                        \
        bool is_as_expected = (has_failed);                                                        \
        EXPECT(was_refused() && is_as_expected);                                                   \
    } while (0)

#define EXPECT_IGNORED(call) EXPECT_REFUSED(((call), true))

static void on_any_resource(void)
{
    for (const os_memory_subject_t *subject = subjects; subject->create; subject++) {
        if (subject->lacks & ~(unsigned)OS_MEMORY_LACKS_LIMIT)
            continue;
        os_memory_t *memory = subject->create(NULL);
        os_memory_set_lock(memory, &os_memory_critical_section);
        void *block = os_memory_allocate(memory, 40, 0);
        os_memory_statistics_t was = os_memory_get_statistics(memory);
        EXPECT_REFUSED(!os_memory_allocate(memory, 8, 0));
        EXPECT_REFUSED(!os_memory_reallocate(memory, block, 0, 8, 0));
        EXPECT_REFUSED(!os_memory_get_statistics(memory).total_bytes);
        EXPECT_REFUSED(!os_memory_get_peak_bytes(memory));
        EXPECT_REFUSED(!os_memory_get_largest_free(memory));
        EXPECT_REFUSED(!os_memory_usable_size(memory, block));
        EXPECT_REFUSED(!os_memory_owns(memory, block));
        EXPECT_REFUSED(!os_memory_check(memory));
        EXPECT_REFUSED(!os_memory_set_out_of_memory_handler(memory, NULL));
        EXPECT_REFUSED(!os_memory_set_default(memory));
        EXPECT_IGNORED(os_memory_deallocate(memory, block, 0, 0));
        EXPECT_IGNORED(os_memory_reset(memory));
        EXPECT_IGNORED(os_memory_reset_peak(memory));
        EXPECT_IGNORED(os_memory_set_lock(memory, NULL));
        EXPECT(is_unchanged(memory, &was));
        os_memory_deallocate_deferred(memory, block);
        EXPECT_REFUSED(!os_memory_coalesce(memory));
        os_memory_coalesce(memory);
        EXPECT(os_memory_get_allocated_chunks(memory) == was.allocated_chunks - 1);
    }
}

static void on_each_kind(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 20000);
    os_memory_t *arena = os_memory_monotonic_create(scratch + 30000, 1000);
    os_memory_t *stack = heap;
    os_memory_regions_t storage;
    os_memory_t *set = os_memory_regions_create(&storage);
    os_memory_region_t region = {.memory = heap};
    for (size_t kind = 0; kind < ADAPTER_KINDS; kind++)
        stack = stack_adapter(kind, stack);
    os_memory_t *const all[] = {heap, arena, stack, set};
    for (size_t i = 0; i < COUNT(all); i++)
        os_memory_set_lock(all[i], &os_memory_critical_section);
    EXPECT_REFUSED(!os_memory_add_region(heap, scratch + 40000, 1000));
    EXPECT_REFUSED(!os_memory_move_end(heap, scratch + 20000, scratch + 21000));
    EXPECT_REFUSED(!os_memory_monotonic_set_upstream(arena, heap));
    EXPECT_REFUSED(!os_memory_regions_add(set, &region));
    EXPECT_REFUSED(!os_memory_regions_remove(set, &region));
    EXPECT_REFUSED(!os_memory_guard_set_quarantine(stack, 0, 0));
    EXPECT_IGNORED(os_memory_limit_set_quota(stack, 0));
    EXPECT_IGNORED(os_memory_limit_plan_failures(stack, &(os_memory_failure_plan_t){.nth = 1}));
    EXPECT_IGNORED(os_memory_recorder_flush(stack));
    EXPECT_REFUSED(os_memory_get_system() == os_memory_get_null());
    EXPECT(os_memory_allocate(stack, 1, 0) && os_memory_get_total_bytes(heap) < 20000);
}

static void on_the_free_store(void)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 8192);
    os_memory_t *outer = os_memory_set_default(heap);
    void *block = malloc(10);
    os_memory_deallocate_deferred(NULL, malloc(10));
    EXPECT_REFUSED(!os_memory_allocate(heap, 1, 0));
    EXPECT_REFUSED(!malloc(1));
    EXPECT_REFUSED(!realloc(block, 100));
    EXPECT_REFUSED(!pvPortCalloc(1, 1));
    EXPECT_IGNORED(free(block));
    EXPECT_IGNORED(vPortFree(block));
    EXPECT_REFUSED(!os_memory_set_default(outer));
    EXPECT(os_memory_set_default(outer) == heap);
    EXPECT_IGNORED(os_memory_destroy(heap));
    free(block);
    EXPECT(os_memory_get_allocated_chunks(heap) == 1);
    os_memory_destroy(heap);
}

static void on_the_foreign_apis(void)
{
    static const uint32_t caps[] = {MALLOC_CAP_8BIT, 0, 0};
    static struct os_memory_nuttx_listener listener;
    const intptr_t start = (intptr_t)scratch;
    EXPECT_REFUSED(!heap_caps_malloc(1, MALLOC_CAP_8BIT)); /* the first call of all */
    EXPECT_REFUSED(!heap_caps_get_free_size(MALLOC_CAP_8BIT));
    EXPECT_REFUSED(heap_caps_add_region_with_caps(caps, start, start + 4096) == ESP_FAIL);
    EXPECT(!heap_caps_get_total_size(MALLOC_CAP_8BIT));

    EXPECT_REFUSED(LOS_MemInit(scratch, 4096) != LOS_OK);
    EXPECT(LOS_MemInit(scratch, 4096) == LOS_OK);
    EXPECT_REFUSED(!LOS_MemAlloc(scratch, 1));
    EXPECT_REFUSED(LOS_MemDeInit(scratch) != LOS_OK);
    EXPECT(LOS_MemDeInit(scratch) == LOS_OK);

    void *end;
    struct mm_heap_s *heap = mm_initialize("heap", scratch, 4096);
    EXPECT_REFUSED(!mm_malloc(heap, 1));
    EXPECT_REFUSED(mm_sbrk(heap, 64, &end) == -1);
    EXPECT_IGNORED(mm_addregion(heap, scratch + 8192, 4096));
    EXPECT_IGNORED(os_memory_nuttx_listen(&listener));
    EXPECT(mm_brkaddr(heap, 0) == scratch + 4096 && !mm_brkaddr(heap, 1));

    HEAPNODE *root = NULL;
    NutHeapRootAdd(&root, scratch, 4096);
    void *block = NutHeapRootAlloc(&root, 1);
    EXPECT_REFUSED(!NutHeapRootAlloc(&root, 1));
    EXPECT_IGNORED(NutHeapRootFree(&root, block));
    EXPECT(NutHeapRootFree(&root, block) == 0);
}

int main(void)
{
    static const case_t cases[] = {CASE(on_any_resource),
                                   CASE(on_each_kind),
                                   CASE(on_the_free_store),
                                   CASE(on_the_foreign_apis),
                                   {0}};
    run_cases(cases);
    return conclude();
}
