/* See hardware.h. */
#include "hardware.h"

#include <esp_heap_caps_init.h>

#include "interface/arithmetic.h"

enum { WORD_BYTES = 4, AXI_DESCRIPTOR_ALIGNMENT = 8, SIMD_ALIGNMENT = 16 };

size_t os_memory_esp_line_bytes[2] = {0, 64};

esp_err_t os_memory_esp_set_cache_lines(size_t internal_bytes, size_t external_bytes)
{
    if (!is_alignment(internal_bytes) || !is_alignment(external_bytes))
        return ESP_ERR_INVALID_ARG;
    os_memory_esp_line_bytes[0] = internal_bytes;
    os_memory_esp_line_bytes[1] = external_bytes;
    return ESP_OK;
}

static size_t alignment_for(uint32_t caps)
{
    size_t least = caps & MALLOC_CAP_SIMD           ? SIMD_ALIGNMENT
                   : caps & MALLOC_CAP_DMA_DESC_AXI ? AXI_DESCRIPTOR_ALIGNMENT
                                                    : WORD_BYTES;
    return larger(least, os_memory_esp_line_bytes[caps & MALLOC_CAP_SPIRAM ? 1 : 0]);
}

/* No heap is marked for descriptors or for its alignment, and no external one for DMA. */
static uint32_t caps_of_heap_for(uint32_t caps)
{
    if (caps & DESCRIPTOR_CAPS)
        caps |= MALLOC_CAP_DMA;
    if (caps & MALLOC_CAP_SPIRAM)
        caps &= ~MALLOC_CAP_DMA;
    caps &= ~(DESCRIPTOR_CAPS | MALLOC_CAP_CACHE_ALIGNED);
    if (!(caps & MALLOC_CAP_EXEC))
        return caps;
    /* Executable memory is never data memory at the same address. */
    return caps & (MALLOC_CAP_8BIT | MALLOC_CAP_DMA) ? 0 : caps | MALLOC_CAP_32BIT;
}

need_t os_memory_esp_fit_to_hardware(need_t request)
{
    need_t need = {caps_of_heap_for(request.caps), request.bytes, request.alignment};
    size_t unit = need.caps & MALLOC_CAP_32BIT ? WORD_BYTES : 1;
    if (request.caps & (ALIGNING_CAPS | MALLOC_CAP_DMA))
        unit = need.alignment = larger(need.alignment, alignment_for(request.caps));
    need.bytes = add_sizes(need.bytes, gap_to(need.bytes, unit));
    return need;
}
