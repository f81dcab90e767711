#include "policy.h"

#include "free_store/swap.h"
#include "interface/statistics.h"

size_t os_memory_esp_most_internal_bytes = SIZE_MAX;

static esp_alloc_failed_hook_t failure_callback;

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

os_memory_region_t *os_memory_esp_next_in(os_memory_t *set, const os_memory_region_t *after,
                                          uint32_t caps)
{
    uintptr_t state;
    if (!enter_section(&state, NULL))
        return NULL;
    os_memory_region_t *region = after ? after->next : ((view_t *)set)->first;
    while (region && (all_capabilities_of(region) & caps) != caps)
        region = region->next;
    os_memory_port_leave(state);
    return region;
}

/* malloc's resource is a view of the set, with these slots changed. It is under the section. */

/* Whether the last request to fail was realloc's. It only names the failure. */
static bool was_moving;

INLINED attempt_t attempt_for_malloc(view_t *view, uint32_t caps, size_t bytes, size_t alignment)
{
    attempt_t attempt = allocate_at_hand(view->set, caps, bytes, alignment, true);
    view->adapter.charged_bytes = (ptrdiff_t)attempt.charged_bytes;
    return attempt;
}

ASIDE void *allocate_in_full_call(view_t *view, size_t bytes, size_t alignment)
{
    if (!is_in_full_call(&view->adapter.memory))
        return NULL;
    void *block = os_memory_regions_allocate(view, first_choice_for(bytes), bytes, alignment);
    if (!block && uses_external_memory())
        block = os_memory_regions_allocate(view, last_choice(), bytes, alignment);
    if (!block)
        store_word(was_moving, view->adapter.moving != NULL);
    return block;
}

ASIDE void *allocate_from_last_choice(view_t *view, size_t bytes, size_t alignment)
{
    void *block = attempt_for_malloc(view, last_choice(), bytes, alignment).block;
    return block ? block : allocate_in_full_call(view, bytes, alignment);
}

static void *allocate_for_malloc(os_memory_t *memory, size_t bytes, size_t alignment)
{
    view_t *view = (view_t *)memory;
    attempt_t attempt = attempt_for_malloc(view, first_choice_for(bytes), bytes, alignment);
    if (likely(attempt.block))
        return attempt.block;
    return attempt.is_declined || !uses_external_memory()
               ? allocate_in_full_call(view, bytes, alignment)
               : allocate_from_last_choice(view, bytes, alignment);
}

/* realloc moves a block to the first choice for its new size, if that has room. */
static bool can_keep_for_malloc(os_memory_t *memory, const void *block, size_t new_bytes)
{
    os_memory_regions_t storage;
    uint32_t first_choice = first_choice_for(new_bytes);
    const os_memory_region_t *region = os_memory_regions_find(memory, block);
    if (!region || is_for(region, first_choice))
        return true;
    os_memory_t *set = &((view_t *)memory)->set->adapter.memory;
    return is_for(region, last_choice()) &&
           os_memory_get_largest_free(os_memory_regions_view(set, first_choice, &storage)) <
               new_bytes;
}

/* As with the minimum free size, the heaps' peaks are added up. No request then has to. */
static os_memory_statistics_t get_counters_for_malloc(os_memory_t *memory)
{
    os_memory_t *set = &((view_t *)memory)->set->adapter.memory;
    os_memory_statistics_t counters = set->vtable->adapter->get_counters(memory);
    counters.peak_bytes = 0;
    for (os_memory_region_t *region = NULL;
         (region = os_memory_esp_next_in(set, region, MALLOC_CAP_DEFAULT));)
        counters.peak_bytes += os_memory_get_peak_bytes(region->memory);
    return counters;
}

static bool tell_of_malloc(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory;
    const char *function = alignment               ? NAME_BY_DEFAULT(heap_caps_aligned_alloc)
                           : load_word(was_moving) ? NAME_BY_DEFAULT(heap_caps_realloc)
                                                   : NAME_BY_DEFAULT(heap_caps_malloc);
    return bytes && os_memory_esp_or_tell(NULL, bytes, last_choice(), function);
}

void os_memory_esp_offer_to_malloc(os_memory_t *set)
{
    static os_memory_regions_t storage;
    static os_memory_vtable_t vtable;
    static adapter_slots_t slots;
    static bool has_taken_over;
    os_memory_t *memory = &storage.memory;
    if (!HAS_OUR_MALLOC || has_taken_over)
        return;
    if (!memory->vtable) {
        os_memory_regions_view(set, MALLOC_CAP_DEFAULT, &storage);
        vtable = *memory->vtable;
        slots = *vtable.adapter;
        vtable.allocate = allocate_for_malloc;
        vtable.adapter = &slots;
        slots.can_keep = can_keep_for_malloc;
        slots.get_counters = get_counters_for_malloc;
        os_memory_adapter_init((os_memory_adapter_t *)memory, &vtable, NULL);
        os_memory_set_out_of_memory_handler(memory, tell_of_malloc);
    }
    if ((has_taken_over = os_memory_esp_next_in(set, NULL, last_choice())))
        os_memory_foreign_take_over(memory);
    os_memory_store_adopt(memory);
}
