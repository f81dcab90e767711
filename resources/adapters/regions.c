/* Views of a list of regions. They keep only a peak, and pass each call on to the regions. */
#include "regions.h"

#include "interface/dispatch.h"
#include "interface/statistics.h"
#include "interface/walk.h"

/* Whether a view's slots run in the critical section. */
BRIEF bool holds_section(const os_memory_t *memory)
{
    return memory->lock == &os_memory_critical_section || mode_of(memory) & IN_SECTION;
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
    while (region && !(may_hold(region, address) && os_memory_owns(region->memory, address)))
        region = region->next;
    return region;
}

/* Of two that own it, the smaller comes first. But a heap may have only a part in the other. */
static const os_memory_region_t *region_of(os_memory_t *memory, const void *address)
{
    const os_memory_region_t *at_hand =
        live_region_at_hand(((view_t *)memory)->set, address, holds_section(memory));
    if (at_hand)
        return at_hand;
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
        os_memory_statistics_t each = is_at_hand(region->memory, holds_section(memory))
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

/* The short way has not counted its call, which tells a region that the section is held. */
ASIDE size_t ask_allocated_bytes(os_memory_t *memory, bool is_in_section)
{
    if (!is_in_section)
        return os_memory_get_allocated_bytes(memory);
    begin_slots();
    size_t bytes = os_memory_get_allocated_bytes(memory);
    end_slots();
    return bytes;
}

/* The regions' own peaks may have come at different times, so a view and its set keep theirs. */
ASIDE void add_up_peaks(view_t *view)
{
    bool is_in_section = holds_section(&view->adapter.memory);
    size_t view_bytes = 0;
    size_t set_bytes = 0;
    for (const os_memory_region_t *region = view->set->first; region; region = region->next) {
        size_t bytes = likely(is_at_hand(region->memory, is_in_section))
                           ? allocated_bytes(region->memory)
                           : ask_allocated_bytes(region->memory, is_in_section);
        view_bytes += is_for(region, view->capabilities) ? bytes : 0;
        set_bytes += is_for(region, 0) ? bytes : 0;
    }
    view->peak_bytes = larger(view->peak_bytes, view_bytes);
    view->set->peak_bytes = larger(view->set->peak_bytes, set_bytes);
}

/* After a region has given out more. */
BRIEF void note_peak(view_t *view)
{
    if (view->set->first->next)
        add_up_peaks(view);
}

/* A resource may count its requests, so each is asked only once. */
static bool is_first_chosen_at(const os_memory_region_t *region, uint32_t capabilities,
                               size_t priority)
{
    for (size_t earlier = 0; earlier < priority; earlier++)
        if (is_choice(region, capabilities, earlier))
            return false;
    return is_choice(region, capabilities, priority);
}

void *os_memory_regions_allocate(view_t *view, uint32_t capabilities, size_t bytes,
                                 size_t alignment)
{
    for (size_t priority = 0; priority < OS_MEMORY_PRIORITIES; priority++) {
        for (os_memory_region_t *region = view->set->first; region; region = region->next) {
            void *block =
                is_first_chosen_at(region, capabilities, priority)
                    ? os_memory_upstream_allocate(&view->adapter, region->memory, bytes, alignment)
                    : NULL;
            if (block) {
                note_peak(view);
                return block;
            }
        }
    }
    return NULL;
}

ASIDE void *allocate_slowly(view_t *view, size_t bytes, size_t alignment, const void *site)
{
    return is_in_full_call(&view->adapter.memory)
               ? os_memory_regions_allocate(view, view->capabilities, bytes, alignment)
               : os_memory_allocate_in_full(&view->adapter.memory, bytes, alignment, site);
}

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    view_t *view = (view_t *)memory;
    attempt_t attempt =
        allocate_at_hand(view->set, view->capabilities, bytes, alignment, holds_section(memory));
    if (unlikely(!attempt.block))
        return allocate_slowly(view, bytes, alignment, CALL_SITE);
    view->adapter.charged_bytes = (ptrdiff_t)attempt.charged_bytes;
    note_peak(view);
    return attempt.block;
}

/* The resource of a block; or NULL, after reporting it. */
static os_memory_t *verify(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = region_of(memory, block);
    if (!region)
        os_memory_report(memory, OS_MEMORY_ERROR_FOREIGN_POINTER, block);
    return region ? region->memory : NULL;
}

/* In a full call. */
static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    if (deallocate_at_hand(((view_t *)memory)->set, block, holds_section(memory)))
        return;
    os_memory_t *owner = verify(memory, block);
    if (owner)
        os_memory_upstream_deallocate((os_memory_adapter_t *)memory, owner, block, bytes,
                                      alignment);
}

static void deallocate_unsized(os_memory_t *memory, void *block)
{
    if (block &&
        unlikely(!deallocate_at_hand(((view_t *)memory)->set, block, holds_section(memory))))
        os_memory_deallocate_in_full(memory, block, CALL_SITE);
}

static size_t resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    if (!is_in_full_call(memory)) /* Only that has asked whether the block may stay. */
        return 0;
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

const os_memory_region_t *os_memory_regions_find(os_memory_t *memory, const void *block)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return NULL;
    const os_memory_region_t *region = region_of(memory, block);
    os_memory_unlock(&hold);
    return region;
}

static bool is_in_view(os_memory_t *memory, const void *block, size_t new_bytes)
{
    (void)new_bytes;
    const os_memory_region_t *region = os_memory_regions_find(memory, block);
    return !region || is_for(region, ((view_t *)memory)->capabilities);
}

static bool is_in_words_only(os_memory_t *memory, const void *block)
{
    const os_memory_region_t *region = os_memory_regions_find(memory, block);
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

static bool has_adapters(const os_memory_t *memory)
{
    return ((const view_t *)memory)->has_adapters;
}

static const adapter_slots_t slots = {
    .get_counters = get_counters,
    .can_keep = is_in_view,
    .is_words_only = is_in_words_only,
    .reset_peak = reset_peak,
    .walks_for_largest = walks_a_region,
    .get_heir = get_set,
    .has_adapters = has_adapters,
};

static const os_memory_vtable_t vtable = {
    .allocate = allocate,
    .deallocate = deallocate,
    .deallocate_unsized = deallocate_unsized,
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
        ((view_t *)regions)->set->has_adapters |= has_trait(region->memory, KEEPS_ADDRESSES);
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
