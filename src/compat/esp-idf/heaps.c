/* Which heaps there are: esp_heap_caps_init.h. */
#include "heaps.h"

#include <os/memory/tlsf.h>

#include "free_store/free_store.h"
#include "interface/walk.h"
#include "interface/words.h"
#include "policy.h"

os_memory_regions_t os_memory_esp_storage;
static os_memory_t *set;
static bool has_started_up;

WEAK const os_memory_esp_region_t *os_memory_esp_get_regions(void)
{
    static const os_memory_esp_region_t none = {0};
    return &none;
}

static esp_err_t add_heap(const uint32_t *caps, intptr_t start, intptr_t end,
                          size_t least_peak_bytes)
{
    size_t bytes = (size_t)end - (size_t)start;
    esp_heap_t *heap = os_memory_foreign_record((void *)start, bytes, sizeof *heap);
    os_memory_t *memory =
        heap ? os_memory_tlsf_create(heap + 1, distance(heap + 1, (void *)end)) : NULL;
    if (!memory)
        return ESP_ERR_INVALID_SIZE;
    copy_words(heap->region.capabilities, caps, sizeof heap->region.capabilities);
    heap->region.words_only =
        !(all_capabilities_of(&heap->region) & (MALLOC_CAP_8BIT | MALLOC_CAP_IRAM_8BIT));
    heap->region.memory = heap->region.words_only ? memory : os_memory_foreign_wrap(memory);
    heap->region.start = (void *)start;
    heap->region.bytes = bytes;
    heap->least_peak_bytes = least_peak_bytes;
    heap->earlier_peak_bytes = 0;
    os_memory_set_lock(heap->region.memory, &os_memory_critical_section);
    return os_memory_regions_add(set, &heap->region) ? ESP_OK : ESP_ERR_NO_MEM;
}

static void add_from_table(os_memory_esp_when_t when)
{
    for (const os_memory_esp_region_t *each = os_memory_esp_get_regions(); each->bytes; each++)
        if (each->when == when &&
            heap_caps_add_region_with_caps(each->caps, (intptr_t)each->start,
                                           (intptr_t)advance(each->start, each->bytes)))
            os_memory_raise(set, OS_MEMORY_ERROR_BAD_REGION, each->start);
}

os_memory_t *os_memory_esp_get_set(void)
{
    static bool is_ready;
    static os_memory_regions_t none;
    uintptr_t state;
    if (OS_MEMORY_LOAD_ACQUIRE(is_ready))
        return set;
    if (!enter_section(&state, NULL))
        return os_memory_regions_create(&none);
    if (!set) {
        set = os_memory_regions_create(&os_memory_esp_storage);
        os_memory_set_lock(set, &os_memory_critical_section);
        add_from_table(OS_MEMORY_ESP_AT_INIT);
        OS_MEMORY_STORE_RELEASE(is_ready, true);
    }
    os_memory_port_leave(state);
    return set;
}

esp_heap_t *os_memory_esp_next(const esp_heap_t *heap, uint32_t caps)
{
    return (esp_heap_t *)os_memory_esp_next_in(os_memory_esp_get_set(),
                                               (const os_memory_region_t *)heap, caps);
}

void heap_caps_init(void)
{
    os_memory_esp_get_set();
}

void heap_caps_enable_nonos_stack_heaps(void)
{
    heap_caps_init();
    if (!has_started_up)
        add_from_table(OS_MEMORY_ESP_AFTER_STARTUP);
    has_started_up = true;
}

esp_err_t heap_caps_add_region(intptr_t start, intptr_t end)
{
    if (!start)
        return ESP_ERR_INVALID_ARG;
    for (const os_memory_esp_region_t *each = os_memory_esp_get_regions(); each->bytes; each++)
        if (distance(each->start, (void *)start) < each->bytes)
            return heap_caps_add_region_with_caps(each->caps, start, end);
    return ESP_ERR_NOT_FOUND;
}

/* A heap that comes after start-up counts as having been full, so that it raises no minimum. */
static esp_err_t add_new_heap(const uint32_t *caps, intptr_t start, intptr_t end)
{
    return add_heap(caps, start, end, has_started_up ? SIZE_MAX : 0);
}

/* A heap inside another must be in one of its blocks, or else take the place of an empty one. */
static esp_err_t add_inside(esp_heap_t *outer, const uint32_t *caps, intptr_t start, intptr_t end)
{
    os_memory_chunk_t chunk = os_memory_find_block(outer->region.memory, (void *)start, 1);
    if (chunk.block && distance(chunk.block, (void *)end) <= chunk.block_bytes)
        return add_new_heap(caps, start, end);
    if ((size_t)end - (size_t)start < sizeof *outer + OS_MEMORY_TLSF_ARENA_BYTES(1, 1))
        return ESP_ERR_INVALID_SIZE;
    if (!os_memory_regions_remove(set, &outer->region))
        return ESP_FAIL;
    size_t peak_bytes = larger(peak_of(outer), outer->earlier_peak_bytes);
    esp_heap_t was;
    copy_words(&was, outer, sizeof was);
    /* What is left on either side stays a heap, if it is large enough. */
    add_heap(was.region.capabilities, start_of(&was), start, peak_bytes);
    add_heap(was.region.capabilities, end, end_of(&was), peak_bytes);
    return add_new_heap(caps, start, end);
}

static bool are_apart(intptr_t start, intptr_t end, intptr_t other_start, intptr_t other_end)
{
    return (uintptr_t)end <= (uintptr_t)other_start || (uintptr_t)other_end <= (uintptr_t)start;
}

int heap_caps_check_add_region_allowed(intptr_t heap_start, intptr_t heap_end, intptr_t start,
                                       intptr_t end)
{
    bool is_inside =
        (uintptr_t)start >= (uintptr_t)heap_start && (uintptr_t)end <= (uintptr_t)heap_end;
    return is_inside ? start != heap_start || end != heap_end
                     : are_apart(start, end, heap_start, heap_end);
}

static esp_err_t add_if_allowed(const uint32_t *caps, intptr_t start, intptr_t end)
{
    esp_heap_t *innermost = NULL;
    FOR_EACH_MATCH (heap, ANY_CAPS) {
        if (!heap_caps_check_add_region_allowed(start_of(heap), end_of(heap), start, end))
            return ESP_FAIL;
        if (!innermost && !are_apart(start, end, start_of(heap), end_of(heap)))
            innermost = heap;
    }
    return innermost ? add_inside(innermost, caps, start, end) : add_new_heap(caps, start, end);
}

esp_err_t heap_caps_add_region_with_caps(const uint32_t caps[], intptr_t start, intptr_t end)
{
    uintptr_t state;
    if (!caps || !start || (uintptr_t)end <= (uintptr_t)start)
        return ESP_ERR_INVALID_ARG;
    if (!enter_section(&state, (void *)start))
        return ESP_FAIL;
    esp_err_t result = add_if_allowed(caps, start, end);
    os_memory_port_leave(state);
    if (result == ESP_OK)
        os_memory_esp_offer_to_malloc(set);
    return result;
}
