/* Views of a list of regions. They keep only a peak, and pass each call on to the regions. */
#include "regions.h"

#include "interface/dispatch.h"
#include "interface/statistics.h"
#include "interface/walk.h"

static bool is_for(const os_memory_region_t *region, uint32_t capabilities)
{
    return capabilities ? (all_capabilities_of(region) & capabilities) == capabilities
                        : !region->words_only;
}

/* The first region of a view, from one on. */
static os_memory_region_t *in_view_from(const os_memory_t *memory, os_memory_region_t *region)
{
    while (region && !is_for(region, ((const view_t *)memory)->capabilities))
        region = region->next;
    return region;
}

#define FOR_EACH_REGION(region, memory)                                                            \
    for (os_memory_region_t *region = in_view_from(memory, ((view_t *)(memory))->set->first);      \
         region; region = in_view_from(memory, region->next))

/* The first region that owns an address, from one on. */
static os_memory_region_t *owner_from(os_memory_region_t *region, const void *address)
{
    while (region && !os_memory_owns(region->memory, address))
        region = region->next;
    return region;
}

/* Of two that own it, the smaller comes first. But a heap may have only a part in the other. */
static os_memory_region_t *region_of(os_memory_t *memory, const void *address)
{
    os_memory_region_t *first = owner_from(((const view_t *)memory)->set->first, address);
    if (!first || !first->next)
        return first;
    os_memory_region_t *region = first;
    while (region && !os_memory_usable_size_for(memory, region->memory, address))
        region = owner_from(region->next, address);
    return region ? region : first;
}

static os_memory_statistics_t add_up_regions(os_memory_t *memory)
{
    os_memory_statistics_t sum = {0};
    FOR_EACH_REGION (region, memory) {
        os_memory_statistics_t each = is_plain((os_memory_adapter_t *)memory, region->memory)
                                          ? own_counters_of(region->memory)
                                          : os_memory_get_counters(region->memory);
        sum.total_bytes += each.allocated_bytes + each.free_bytes;
        sum.allocated_bytes += each.allocated_bytes;
        sum.free_bytes += each.free_bytes;
        sum.peak_bytes = larger(sum.peak_bytes, each.peak_bytes);
        sum.allocated_chunks += each.allocated_chunks;
    }
    return sum;
}

/* The regions' own peaks may have come at different times, so a view and its set keep theirs. */
static void note_peak(view_t *view)
{
    if (view->set->first && view->set->first->next) {
        view->peak_bytes =
            larger(view->peak_bytes, add_up_regions(&view->adapter.memory).allocated_bytes);
        if (view != view->set)
            note_peak(view->set);
    }
}

static size_t priority_of(const os_memory_region_t *region, uint32_t capabilities)
{
    size_t priority = 0;
    while (capabilities && !(region->capabilities[priority] & capabilities))
        priority++;
    return priority;
}

void *os_memory_regions_allocate(view_t *view, uint32_t capabilities, size_t bytes,
                                 size_t alignment)
{
    void *block = NULL;
    for (size_t priority = 0; priority < OS_MEMORY_PRIORITIES; priority++)
        for (os_memory_region_t *region = view->set->first; region && !block; region = region->next)
            if (is_for(region, capabilities) && priority_of(region, capabilities) == priority)
                block =
                    os_memory_upstream_allocate(&view->adapter, region->memory, bytes, alignment);
    if (block)
        note_peak(view);
    return block;
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    return os_memory_regions_allocate((view_t *)memory, ((view_t *)memory)->capabilities, bytes,
                                      alignment);
}

/* The resource of a block; or NULL, after reporting it. */
static os_memory_t *verify(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = region_of(memory, block);
    if (!region)
        os_memory_report(memory, OS_MEMORY_ERROR_FOREIGN_POINTER, block);
    return region ? region->memory : NULL;
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    os_memory_t *owner = verify(memory, block);
    if (owner)
        os_memory_upstream_deallocate((os_memory_adapter_t *)memory, owner, block, bytes,
                                      alignment);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    os_memory_t *owner = verify(memory, block);
    view_t *view = (view_t *)memory;
    size_t bytes =
        owner ? os_memory_upstream_resize(&view->adapter, owner, block, old_bytes, new_bytes) : 0;
    if (bytes && view->adapter.charged_bytes > 0)
        note_peak(view);
    return bytes;
}

static size_t usable_size(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = region_of(memory, block);
    return region ? os_memory_usable_size_for(memory, region->memory, block) : 0;
}

static bool owns(os_memory_t *memory, const void *address)
{
    return owner_from(((const view_t *)memory)->set->first, address);
}

static size_t largest_free(os_memory_t *memory)
{
    size_t bytes = 0;
    FOR_EACH_REGION (region, memory)
        bytes = larger(bytes, os_memory_largest_free_for(memory, region->memory));
    return bytes;
}

static bool walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor, void *context)
{
    const os_memory_region_t *start = from ? region_of(memory, from) : NULL;
    relay_t relay = {visitor, context, true};
    bool is_sound = true;
    FOR_EACH_REGION (region, memory) {
        if (is_sound && relay.goes_on && (!start || region == start)) {
            is_sound =
                os_memory_walk_from(region->memory, start ? from : NULL, relay_chunk, &relay);
            start = NULL;
        }
    }
    return is_sound;
}

static bool check(os_memory_t *memory, size_t free_chunks)
{
    (void)free_chunks;
    FOR_EACH_REGION (region, memory)
        if (!os_memory_check(region->memory))
            return false;
    return true;
}

static void reset(os_memory_t *memory)
{
    FOR_EACH_REGION (region, memory)
        os_memory_reset_for(memory, region->memory);
}

static bool coalesce(os_memory_t *memory)
{
    bool has_grown = false;
    FOR_EACH_REGION (region, memory)
        has_grown |= os_memory_coalesce_for(memory, region->memory);
    return has_grown;
}

static bool can_resume(os_memory_t *memory, const void *block)
{
    hold_t hold;
    const os_memory_region_t *region = region_of(memory, block);
    const os_memory_vtable_t *slots = region ? os_memory_rare_slots(region->memory) : NULL;
    if (!slots || !slots->can_resume || !os_memory_lock(&hold, memory, region->memory))
        return false;
    bool can = slots->can_resume(region->memory, block);
    os_memory_unlock(&hold);
    return can;
}

static bool find_extent(os_memory_t *memory, const void *address, extent_t *extent)
{
    os_memory_region_t *region = ((const view_t *)memory)->set->first;
    while (region && !os_memory_find_extent(memory, region->memory, address, extent))
        region = region->next;
    return region;
}

static os_memory_statistics_t get_counters(os_memory_t *memory)
{
    os_memory_statistics_t sum = add_up_regions(memory);
    sum.peak_bytes =
        larger(larger(sum.peak_bytes, sum.allocated_bytes), ((view_t *)memory)->peak_bytes);
    return sum;
}

static void reset_peak(os_memory_t *memory)
{
    FOR_EACH_REGION (region, memory)
        os_memory_reset_peak(region->memory);
    ((view_t *)memory)->peak_bytes = add_up_regions(memory).allocated_bytes;
}

static os_memory_t *get_set(os_memory_t *memory)
{
    return &((view_t *)memory)->set->adapter.memory;
}

static const os_memory_region_t *find_unlocked(os_memory_t *memory, const void *block)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return NULL;
    const os_memory_region_t *region = region_of(memory, block);
    os_memory_unlock(&hold);
    return region;
}

static bool is_in_view(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = find_unlocked(memory, block);
    return !region || is_for(region, ((view_t *)memory)->capabilities);
}

static bool is_in_words_only(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = find_unlocked(memory, block);
    return region && region->words_only;
}

static bool walks_a_region(os_memory_t *memory)
{
    hold_t hold;
    bool walks = false;
    if (!os_memory_lock(&hold, NULL, memory))
        return false;
    FOR_EACH_REGION (region, memory)
        walks |= walks_for_largest(region->memory);
    os_memory_unlock(&hold);
    return walks;
}

static const adapter_slots_t slots = {
    .get_counters = get_counters,
    .can_keep = is_in_view,
    .is_words_only = is_in_words_only,
    .reset_peak = reset_peak,
    .walks_for_largest = walks_a_region,
    .get_heir = get_set,
};

static const os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .resize = resize,
    .usable_size = usable_size,
    .owns = owns,
    .largest_free = largest_free,
    .walk = walk,
    .check = check,
    .reset = reset,
    .coalesce = coalesce,
    .can_resume = can_resume,
    .find_extent = find_extent,
    .kind = "regions",
    .traits = CHECKS_POINTERS | PASSES_THROUGH,
    .adapter = &slots,
};

os_memory_t *os_memory_regions_create(os_memory_regions_t *storage)
{
    view_t *set = (view_t *)storage;
    *set = (view_t){.set = set};
    return os_memory_adapter_init(&set->adapter, &vtable, NULL);
}

os_memory_t *os_memory_regions_view(os_memory_t *regions, uint32_t capabilities,
                                    os_memory_regions_t *storage)
{
    view_t *view = (view_t *)os_memory_regions_create(storage);
    view->set = ((view_t *)regions)->set;
    view->capabilities = capabilities;
    if ((view->adapter.memory.lock = regions->lock))
        os_memory_configure(&view->adapter.memory, WANTS_DETAILS | ADAPTER);
    return &view->adapter.memory;
}

static bool is_fit_for(const os_memory_region_t *region)
{
    const os_memory_t *memory = region->memory;
    return memory && memory->vtable->owns && memory->vtable->usable_size &&
           (!region->words_only || has_trait(memory, TOUCHES_WORDS));
}

/* The link to a region, or the one at the end of the list. */
static os_memory_region_t **link_to(os_memory_t *regions, const os_memory_region_t *region)
{
    os_memory_region_t **link = &((view_t *)regions)->set->first;
    while (*link && *link != region)
        link = &(*link)->next;
    return link;
}

bool os_memory_regions_add(os_memory_t *regions, os_memory_region_t *region)
{
    hold_t hold;
    if (!is_fit_for(region) || !os_memory_lock(&hold, NULL, regions))
        return false;
    bool is_new = !*link_to(regions, region);
    if (is_new) {
        size_t bytes = os_memory_get_total_bytes(region->memory);
        os_memory_region_t **link = &((view_t *)regions)->set->first;
        while (*link && os_memory_get_total_bytes((*link)->memory) <= bytes)
            link = &(*link)->next;
        region->next = *link;
        *link = region;
    }
    os_memory_unlock(&hold);
    return is_new;
}

bool os_memory_regions_remove(os_memory_t *regions, os_memory_region_t *region)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, regions))
        return false;
    os_memory_region_t **link = link_to(regions, region);
    bool can_go = *link && !os_memory_get_allocated_chunks(region->memory);
    if (can_go)
        *link = region->next;
    os_memory_unlock(&hold);
    return can_go;
}
