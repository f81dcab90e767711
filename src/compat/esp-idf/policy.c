#include "policy.h"

#include "free_store/swap.h"

#define INTERNAL_DEFAULT (MALLOC_CAP_DEFAULT | MALLOC_CAP_INTERNAL)

static esp_alloc_failed_hook_t failure_callback;
static bool uses_external_memory;
static size_t most_internal_bytes;

esp_err_t heap_caps_register_failed_alloc_callback(esp_alloc_failed_hook_t callback)
{
    if (!callback)
        return ESP_ERR_INVALID_ARG;
    failure_callback = callback;
    return ESP_OK;
}

void *os_memory_esp_or_tell(void *block, size_t bytes, uint32_t caps, const char *function)
{
    if (!block && failure_callback)
        failure_callback(bytes, caps, function);
    return block;
}

void os_memory_esp_use_external_above(size_t bytes)
{
    most_internal_bytes = bytes;
    uses_external_memory = true;
}

uint32_t os_memory_esp_first_choice_for(size_t bytes)
{
    return uses_external_memory && bytes > most_internal_bytes
               ? MALLOC_CAP_DEFAULT | MALLOC_CAP_SPIRAM
               : INTERNAL_DEFAULT;
}

uint32_t os_memory_esp_last_choice(void)
{
    return uses_external_memory ? MALLOC_CAP_DEFAULT : INTERNAL_DEFAULT;
}

os_memory_region_t *os_memory_esp_next_in(os_memory_t *set, const os_memory_region_t *after,
                                          uint32_t caps)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return NULL;
    os_memory_region_t *region = after ? after->next : ((view_t *)set)->first;
    while (region && caps != MALLOC_CAP_INVALID && (all_capabilities_of(region) & caps) != caps)
        region = region->next;
    os_memory_port_leave(state);
    return region;
}

static void *allocate_for_malloc(os_memory_t *memory, size_t bytes, size_t alignment)
{
    void *block = os_memory_regions_allocate(
        (view_t *)memory, os_memory_esp_first_choice_for(bytes), bytes, alignment);
    return block ? block
                 : os_memory_regions_allocate((view_t *)memory, os_memory_esp_last_choice(), bytes,
                                              alignment);
}

static bool tell_of_malloc(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)alignment;
    return os_memory_esp_or_tell(NULL, bytes, os_memory_esp_last_choice(),
                                 "heap_caps_malloc_default");
}

void os_memory_esp_offer_to_malloc(os_memory_t *set)
{
    static os_memory_regions_t storage;
    static os_memory_vtable_t vtable;
    static bool has_taken_over;
    os_memory_t *memory = &storage.memory;
    if (!HAS_OUR_MALLOC || has_taken_over)
        return;
    if (!memory->vtable) {
        os_memory_regions_view(set, MALLOC_CAP_DEFAULT, &storage);
        vtable = *memory->vtable;
        vtable.allocate = allocate_for_malloc;
        os_memory_adapter_init((os_memory_adapter_t *)memory, &vtable, NULL);
        os_memory_set_out_of_memory_handler(memory, tell_of_malloc);
    }
    if ((has_taken_over = os_memory_esp_next_in(set, NULL, os_memory_esp_last_choice())))
        os_memory_foreign_take_over(memory);
    os_memory_store_adopt(memory);
}
