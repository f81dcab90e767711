/*
 * Finds the slots that a built-in resource keeps out of its vtable: its walk, its check and the
 * like. The references here are weak, so those are linked only into a program that both creates
 * such a resource and looks inside one. No linker can make that choice without a list.
 */
#include "interface/resource.h"

extern WEAK const os_memory_vtable_t os_memory_tlsf_rare_slots, os_memory_size_class_rare_slots,
    os_memory_compact_rare_slots, os_memory_first_fit_rare_slots, os_memory_pool_rare_slots,
    os_memory_monotonic_rare_slots;

WEAK const os_memory_vtable_t *os_memory_growing_rare_slots(const os_memory_t *memory);

const os_memory_vtable_t *os_memory_rare_slots_of(const os_memory_vtable_t *vtable)
{
    static const os_memory_vtable_t *const all[] = {
        &os_memory_tlsf_rare_slots,    &os_memory_size_class_rare_slots,
        &os_memory_compact_rare_slots, &os_memory_first_fit_rare_slots,
        &os_memory_pool_rare_slots,    &os_memory_monotonic_rare_slots};
    for (size_t i = 0; is_direct(vtable) && i < sizeof all / sizeof *all; i++)
        if (all[i] && all[i]->deallocate_unsized == vtable->deallocate_unsized)
            return all[i];
    return vtable;
}

const os_memory_vtable_t *os_memory_rare_slots(const os_memory_t *memory)
{
    return has_trait(memory, GROWS) ? os_memory_growing_rare_slots(memory)
                                    : os_memory_rare_slots_of(memory->vtable);
}
