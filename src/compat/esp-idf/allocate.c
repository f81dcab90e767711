/* The calls of esp_heap_caps.h that allocate. */
#include <stdarg.h>

#include "heaps.h"
#include "policy.h"

typedef struct {
    void *block; /* to reallocate, or NULL */
    size_t count, bytes, alignment;
    bool is_cleared;
    const void *site;
} request_t;

#define REQUEST(...) ((request_t){.site = CALL_SITE, __VA_ARGS__})

static size_t bytes_of(request_t request)
{
    return request.is_cleared ? multiply_sizes(request.count, request.bytes) : request.bytes;
}

static void *try_with(uint32_t caps, request_t request)
{
    os_memory_regions_t storage;
    /* Executable memory is never data memory at the same address. */
    if (!caps || (caps & MALLOC_CAP_EXEC && caps & (MALLOC_CAP_8BIT | MALLOC_CAP_DMA)))
        return NULL;
    os_memory_t *view = os_memory_regions_view(
        os_memory_esp_get_set(), caps & MALLOC_CAP_EXEC ? caps | MALLOC_CAP_32BIT : caps, &storage);
    return request.is_cleared ? os_memory_allocate_cleared_at(view, request.count, request.bytes,
                                                              request.alignment, request.site)
                              : os_memory_reallocate_at(view, request.block, 0, request.bytes,
                                                        request.alignment, request.site);
}

static void deallocate(void *block, const void *site)
{
    os_memory_deallocate_at(os_memory_esp_get_set(), block, 0, 0, site);
}

/* Zero bytes frees the block, if there is one, and is no failure. */
static bool is_for_nothing(request_t request)
{
    if (bytes_of(request))
        return false;
    deallocate(request.block, request.site);
    return true;
}

static void *serve(uint32_t caps, request_t request, const char *function)
{
    return is_for_nothing(request)
               ? NULL
               : os_memory_esp_or_tell(try_with(caps, request), bytes_of(request), caps, function);
}

static void *serve_preferring(size_t choices, va_list *masks, request_t request,
                              const char *function)
{
    uint32_t caps = MALLOC_CAP_DEFAULT;
    void *block = NULL;
    if (is_for_nothing(request))
        return NULL;
    while (!block && choices--)
        block = try_with(caps = va_arg(*masks, uint32_t), request);
    return os_memory_esp_or_tell(block, bytes_of(request), caps, function);
}

void *heap_caps_malloc(size_t size, uint32_t caps)
{
    return serve(caps, REQUEST(.bytes = size), __func__);
}

void *heap_caps_calloc(size_t n, size_t size, uint32_t caps)
{
    return serve(caps, REQUEST(.count = n, .bytes = size, .is_cleared = true), __func__);
}

void *heap_caps_realloc(void *ptr, size_t size, uint32_t caps)
{
    return serve(caps, REQUEST(.block = ptr, .bytes = size), __func__);
}

void *heap_caps_aligned_alloc(size_t alignment, size_t size, uint32_t caps)
{
    return alignment && is_alignment(alignment)
               ? serve(caps, REQUEST(.bytes = size, .alignment = alignment), __func__)
               : NULL;
}

void *heap_caps_aligned_calloc(size_t alignment, size_t n, size_t size, uint32_t caps)
{
    return alignment && is_alignment(alignment)
               ? serve(
                     caps,
                     REQUEST(.count = n, .bytes = size, .alignment = alignment, .is_cleared = true),
                     __func__)
               : NULL;
}

#define RETURN_PREFERRING(...)                                                                     \
    va_list masks;                                                                                 \
    va_start(masks, num);                                                                          \
    void *result = serve_preferring(num, &masks, REQUEST(__VA_ARGS__), __func__);                  \
    va_end(masks);                                                                                 \
    return result

void *heap_caps_malloc_prefer(size_t size, size_t num, ...)
{
    RETURN_PREFERRING(.bytes = size);
}

void *heap_caps_calloc_prefer(size_t n, size_t size, size_t num, ...)
{
    RETURN_PREFERRING(.count = n, .bytes = size, .is_cleared = true);
}

void *heap_caps_realloc_prefer(void *ptr, size_t size, size_t num, ...)
{
    RETURN_PREFERRING(.block = ptr, .bytes = size);
}

void heap_caps_free(void *ptr)
{
    deallocate(ptr, CALL_SITE);
}

void heap_caps_aligned_free(void *ptr)
{
    deallocate(ptr, CALL_SITE);
}

size_t heap_caps_get_allocated_size(void *ptr)
{
    return multi_heap_get_allocated_size((multi_heap_handle_t)os_memory_esp_get_set(), ptr);
}

static void *serve_by_default(request_t request, const char *function)
{
    void *block =
        request.bytes ? try_with(os_memory_esp_first_choice_for(request.bytes), request) : NULL;
    return block ? block : serve(os_memory_esp_last_choice(), request, function);
}

void *heap_caps_malloc_default(size_t size)
{
    return serve_by_default(REQUEST(.bytes = size), __func__);
}

void *heap_caps_realloc_default(void *ptr, size_t size)
{
    return serve_by_default(REQUEST(.block = ptr, .bytes = size), __func__);
}

void heap_caps_malloc_extmem_enable(size_t limit)
{
    os_memory_esp_use_external_above(limit);
    os_memory_esp_offer_to_malloc(os_memory_esp_get_set());
}
