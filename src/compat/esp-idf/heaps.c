/* Which heaps there are: esp_heap_caps_init.h. */
#include "heaps.h"

#include <os/memory/tlsf.h>

#include "free_store/free_store.h"
#include "interface/words.h"
#include "policy.h"

static os_memory_regions_t storage;
static os_memory_t *set;
static bool has_stack_heaps;

WEAK const os_memory_esp_region_t *os_memory_esp_get_regions(void)
{
    static const os_memory_esp_region_t none = {0};
    return &none;
}

static esp_err_t add_heap(const uint32_t *caps, intptr_t start, intptr_t end)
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
    heap->start = start;
    heap->end = end;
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
        set = os_memory_regions_create(&storage);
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
    if (!has_stack_heaps)
        add_from_table(OS_MEMORY_ESP_AFTER_STARTUP);
    has_stack_heaps = true;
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

typedef struct {
    const void *start;
    size_t bytes;
    bool is_in_a_block;
} search_t;

static bool look_for_block(void *context, const os_memory_chunk_t *chunk)
{
    search_t *search = context;
    size_t offset = distance(chunk->block, search->start);
    search->is_in_a_block = chunk->allocated && offset < chunk->block_bytes &&
                            search->bytes <= chunk->block_bytes - offset;
    return !search->is_in_a_block;
}

/* A heap inside another must be in one of its blocks, or else take the place of an empty one. */
static esp_err_t add_inside(esp_heap_t *outer, const uint32_t *caps, intptr_t start, intptr_t end)
{
    search_t search = {(void *)start, (size_t)end - (size_t)start, false};
    os_memory_walk(outer->region.memory, look_for_block, &search);
    if (search.is_in_a_block)
        return add_heap(caps, start, end);
    if (search.bytes < sizeof *outer + OS_MEMORY_TLSF_ARENA_BYTES(1, 1))
        return ESP_ERR_INVALID_SIZE;
    if (!os_memory_regions_remove(set, &outer->region))
        return ESP_FAIL;
    esp_heap_t was;
    copy_words(&was, outer, sizeof was);
    /* What is left on either side stays a heap, if it is large enough. */
    add_heap(was.region.capabilities, was.start, start);
    add_heap(was.region.capabilities, end, was.end);
    return add_heap(caps, start, end);
}

static esp_err_t add_unless_across(const uint32_t *caps, uintptr_t start, uintptr_t end)
{
    esp_heap_t *innermost = NULL;
    FOR_EACH_MATCH (heap, MALLOC_CAP_INVALID) {
        if (end <= (uintptr_t)heap->start || start >= (uintptr_t)heap->end)
            continue;
        if (start < (uintptr_t)heap->start || end > (uintptr_t)heap->end)
            return ESP_FAIL;
        innermost = innermost ? innermost : heap;
    }
    return innermost ? add_inside(innermost, caps, (intptr_t)start, (intptr_t)end)
                     : add_heap(caps, (intptr_t)start, (intptr_t)end);
}

esp_err_t heap_caps_add_region_with_caps(const uint32_t caps[], intptr_t start, intptr_t end)
{
    uintptr_t state;
    if (!caps || !start || (uintptr_t)end <= (uintptr_t)start)
        return ESP_ERR_INVALID_ARG;
    if (!enter_section(&state, (void *)start))
        return ESP_FAIL;
    esp_err_t result = add_unless_across(caps, (uintptr_t)start, (uintptr_t)end);
    os_memory_port_leave(state);
    if (result == ESP_OK)
        os_memory_esp_offer_to_malloc(set);
    return result;
}
