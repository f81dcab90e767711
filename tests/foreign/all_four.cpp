// All the APIs in one program, from C++, with no table of regions. Each names its caller.
#include <cmsis-plus/rtos/os-c-api.h>
#include <esp_heap_caps_init.h>
#include <los_membox.h>
#include <los_memory.h>
#include <nuttx/mm/mm.h>
#include <sys/heap.h>

#include <os/memory/foreign.h>

#include "cases.h"

namespace
{

alignas(16) char memory[5][8192];
os_memory_t *trackers[5];
size_t tracker_count;
multi_heap_handle_t multi_heap;
mm_heap_s *nuttx_heap;
HEAPNODE *root;
void *volatile leaked;

#define LEAK(expression) [] { leaked = (expression); }

void every_api_names_its_caller()
{
    const uint32_t caps[] = {MALLOC_CAP_DMA, MALLOC_CAP_8BIT, 0};
    const auto start = reinterpret_cast<intptr_t>(memory[0]);
    os_memory_nuttx_set_tracking(false);
    os_memory_set_foreign_wrapper([](os_memory_t *heap) {
        return trackers[tracker_count++] = os_memory_tracker_create(heap, nullptr);
    });
    EXPECT(!heap_caps_malloc(1, MALLOC_CAP_DMA) &&
           heap_caps_add_region(start, start + 8192) == ESP_ERR_NOT_FOUND);
    EXPECT(heap_caps_add_region_with_caps(caps, start, start + 8192) == ESP_OK);
    multi_heap = multi_heap_register(memory[1], sizeof memory[1]);
    nuttx_heap = mm_initialize("heap", memory[2], sizeof memory[2]);
    LOS_MemInit(memory[3], sizeof memory[3]);
    NutHeapRootAdd(&root, memory[4], sizeof memory[4]);

    void (*const leaks[][3])() = {
        {LEAK(heap_caps_malloc(1, MALLOC_CAP_DMA)), LEAK(heap_caps_calloc(1, 1, MALLOC_CAP_DMA)),
         LEAK(heap_caps_malloc_prefer(1, 1, MALLOC_CAP_DMA))},
        {LEAK(multi_heap_malloc(multi_heap, 1)), LEAK(multi_heap_realloc(multi_heap, nullptr, 1)),
         LEAK(multi_heap_aligned_alloc(multi_heap, 1, 64))},
        {LEAK(mm_malloc(nuttx_heap, 1)), LEAK(mm_zalloc(nuttx_heap, 1)),
         LEAK(mm_memalign(nuttx_heap, 64, 1))},
        {LEAK(LOS_MemAlloc(memory[3], 1)), LEAK(LOS_MemRealloc(memory[3], nullptr, 1)),
         LEAK(LOS_MemAllocAlign(memory[3], 1, 64))},
        {LEAK(NutHeapRootAlloc(&root, 1)), LEAK(NutHeapRootAllocClear(&root, 1)),
         LEAK(NutHeapRootRealloc(&root, nullptr, 1))},
    };
    for (size_t api = 0; api < COUNT(leaks); api++)
        for (void (*leak)() : leaks[api])
            EXPECT(is_named_as_the_site(trackers[api], leak));

    // With no heap for malloc among them, free() still knows their blocks.
    size_t free_bytes = heap_caps_get_free_size(MALLOC_CAP_DMA);
    free(heap_caps_malloc(100, MALLOC_CAP_DMA));
    free(malloc(100));
    EXPECT(heap_caps_get_free_size(MALLOC_CAP_DMA) == free_bytes);
}

} // namespace

int os_main(int, char *[])
{
    static const case_t cases[] = {CASE(every_api_names_its_caller), {}};
    run_cases(cases);
    return conclude();
}
