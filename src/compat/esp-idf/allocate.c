/* The calls of esp_heap_caps.h that allocate. */
#include <stdarg.h>

#include "hardware.h"
#include "heaps.h"
#include "interface/words.h"
#include "policy.h"

/* The short way: enter the section, call a heap's slot, leave. */

INLINED attempt_t allocate_shortly(uint32_t caps, size_t bytes, size_t alignment)
{
    uintptr_t state = os_memory_port_enter();
    if (unlikely(state == OS_MEMORY_LOCK_REFUSED))
        return (attempt_t){.is_declined = true};
    ASSUME(caps);
    attempt_t attempt = allocate_at_hand(ESP_SET, caps, bytes, alignment, true);
    os_memory_port_leave(state);
    return attempt;
}

static void deallocate(void *block, const void *site)
{
    if (unlikely(!block))
        return;
    uintptr_t state = os_memory_port_enter();
    if (likely(state != OS_MEMORY_LOCK_REFUSED)) {
        bool is_done = deallocate_at_hand(ESP_SET, block, true);
        os_memory_port_leave(state);
        if (likely(is_done))
            return;
    }
    os_memory_deallocate_at(os_memory_esp_get_set(), block, 0, 0, site);
}

/* A block that is in a heap of the right kind stays there if it can. */
static void *reallocate_shortly(void *block, const need_t *need)
{
    uintptr_t state = os_memory_port_enter();
    if (state == OS_MEMORY_LOCK_REFUSED)
        return NULL;
    const os_memory_region_t *region = live_region_at_hand(ESP_SET, block, true);
    os_memory_port_leave(state);
    return region && is_for(region, need->caps) && !region->words_only &&
                   !region->memory->out_of_memory
               ? os_memory_reallocate(region->memory, block, 0, need->bytes, need->alignment)
               : NULL;
}

/* Any request. */

typedef struct {
    void *block; /* to reallocate, or NULL */
    size_t bytes, alignment;
    bool is_cleared;
    const void *site;
} request_t;

#define REQUEST(...) (&(request_t){.site = CALL_SITE, __VA_ARGS__})

static void *try_in_full(os_memory_t *set, const need_t *need, const request_t *request)
{
    os_memory_regions_t storage;
    return os_memory_reallocate_at(os_memory_regions_view(set, need->caps, &storage),
                                   request->block, 0, need->bytes, need->alignment, request->site);
}

static void *try_with(uint32_t caps, const request_t *request)
{
    need_t need = os_memory_esp_fit_to_hardware((need_t){caps, request->bytes, request->alignment});
    if (!need.caps)
        return NULL;
    os_memory_t *set = os_memory_esp_get_set();
    attempt_t attempt = request->block
                            ? (attempt_t){reallocate_shortly(request->block, &need), 0, true}
                            : allocate_shortly(need.caps, need.bytes, need.alignment);
    void *block =
        !attempt.block && attempt.is_declined ? try_in_full(set, &need, request) : attempt.block;
    if (!block || !request->is_cleared)
        return block;
    if (!(caps & MALLOC_CAP_8BIT) && is_words_only(set, block))
        clear_words(block, request->bytes);
    else
        fill_bytes(block, 0, request->bytes);
    return block;
}

/* Zero bytes frees the block, if there is one, and is no failure. */
static bool is_for_nothing(const request_t *request)
{
    if (request->bytes)
        return false;
    deallocate(request->block, request->site);
    return true;
}

static void *serve(uint32_t caps, const request_t *request, const char *function)
{
    return is_for_nothing(request)
               ? NULL
               : os_memory_esp_or_tell(try_with(caps, request), request->bytes, caps, function);
}

static void *serve_preferring(size_t choices, va_list *masks, const request_t *request,
                              const char *function)
{
    uint32_t caps = MALLOC_CAP_DEFAULT;
    void *block = NULL;
    if (is_for_nothing(request))
        return NULL;
    while (!block && choices--)
        block = try_with(caps = va_arg(*masks, uint32_t), request);
    return os_memory_esp_or_tell(block, request->bytes, caps, function);
}

static void *serve_by_default(const request_t *request, const char *function)
{
    void *block = request->bytes && uses_external_memory()
                      ? try_with(first_choice_for(request->bytes), request)
                      : NULL;
    return block ? block : serve(last_choice(), request, function);
}

ASIDE void *malloc_slowly(size_t bytes, uint32_t caps, const void *site)
{
    return serve(caps, &(request_t){.bytes = bytes, .site = site}, "heap_caps_malloc");
}

void *heap_caps_malloc(size_t size, uint32_t caps)
{
    void *block =
        likely(size && needs_no_fitting(caps)) ? allocate_shortly(caps, size, 0).block : NULL;
    return likely(block) ? block : malloc_slowly(size, caps, CALL_SITE);
}

void *heap_caps_calloc(size_t n, size_t size, uint32_t caps)
{
    return serve(caps, REQUEST(.bytes = multiply_sizes(n, size), .is_cleared = true), __func__);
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

/* ESP-IDF's fails as heap_caps_aligned_alloc(), and tells nobody of an overflow. */
void *heap_caps_aligned_calloc(size_t alignment, size_t n, size_t size, uint32_t caps)
{
    return alignment && is_alignment(alignment) && size && n <= SIZE_MAX / size
               ? serve(caps, REQUEST(.bytes = n * size, .alignment = alignment, .is_cleared = true),
                       "heap_caps_aligned_alloc")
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
    RETURN_PREFERRING(.bytes = multiply_sizes(n, size), .is_cleared = true);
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

ASIDE void *malloc_default_slowly(size_t bytes, const void *site)
{
    return serve_by_default(&(request_t){.bytes = bytes, .site = site},
                            NAME_BY_DEFAULT(heap_caps_malloc));
}

void *heap_caps_malloc_default(size_t size)
{
    void *block = likely(size) ? allocate_shortly(first_choice_for(size), size, 0).block : NULL;
    return likely(block) ? block : malloc_default_slowly(size, CALL_SITE);
}

void *heap_caps_realloc_default(void *ptr, size_t size)
{
    return serve_by_default(REQUEST(.block = ptr, .bytes = size),
                            NAME_BY_DEFAULT(heap_caps_realloc));
}

void *heap_caps_aligned_alloc_default(size_t alignment, size_t size)
{
    return alignment && is_alignment(alignment)
               ? serve_by_default(REQUEST(.bytes = size, .alignment = alignment),
                                  NAME_BY_DEFAULT(heap_caps_aligned_alloc))
               : NULL;
}

void heap_caps_malloc_extmem_enable(size_t limit)
{
    os_memory_esp_most_internal_bytes = limit;
    os_memory_esp_offer_to_malloc(os_memory_esp_get_set());
}
