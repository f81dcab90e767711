/* What DMA, caches and SIMD ask of a block, besides memory of the right kind. */
#ifndef OS_MEMORY_ESP_HARDWARE_H
#define OS_MEMORY_ESP_HARDWARE_H

#include <esp_heap_caps.h>

#include "interface/compiler.h"

typedef struct {
    uint32_t caps; /* that a heap must have; 0 if no memory can have them all */
    size_t bytes, alignment;
} need_t;

/* What a request comes to. */
need_t os_memory_esp_fit_to_hardware(need_t request);

/* The cache lines of internal and of external memory. */
extern size_t os_memory_esp_line_bytes[2];

#define DESCRIPTOR_CAPS (MALLOC_CAP_DMA_DESC_AHB | MALLOC_CAP_DMA_DESC_AXI)
#define ALIGNING_CAPS (DESCRIPTOR_CAPS | MALLOC_CAP_CACHE_ALIGNED | MALLOC_CAP_SIMD)

/* Whether a built-in heap can be given a request for these as it is. */
BRIEF bool needs_no_fitting(uint32_t caps)
{
    return caps && !(caps & (ALIGNING_CAPS | MALLOC_CAP_EXEC)) &&
           !(caps & MALLOC_CAP_DMA && (caps & MALLOC_CAP_SPIRAM || os_memory_esp_line_bytes[0]));
}

#endif
