/*
 * Finds the vtable of a direct resource.
 *
 * Such a resource does not point to its vtable, and the references here are weak. So its walk and
 * check are linked only into a program that both creates such a resource and looks inside one.
 */
#include "resource.h"

extern WEAK const os_memory_vtable_t os_memory_tlsf_vtable;
extern WEAK const os_memory_vtable_t os_memory_size_class_vtable;
extern WEAK const os_memory_vtable_t os_memory_monotonic_vtable;
extern WEAK const os_memory_vtable_t os_memory_first_fit_vtable;
extern WEAK const os_memory_vtable_t os_memory_pool_vtable;
extern WEAK const os_memory_vtable_t os_memory_null_vtable;
extern WEAK const os_memory_vtable_t os_memory_mapped_vtable;

const os_memory_vtable_t *os_memory_vtable_of(const os_memory_t *memory)
{
    static const os_memory_vtable_t *const vtables[DIRECT_KINDS] = {
        [TLSF] = &os_memory_tlsf_vtable,           [FIRST_FIT] = &os_memory_first_fit_vtable,
        [POOL] = &os_memory_pool_vtable,           [NOTHING] = &os_memory_null_vtable,
        [MAPPED] = &os_memory_mapped_vtable,       [SIZE_CLASS] = &os_memory_size_class_vtable,
        [MONOTONIC] = &os_memory_monotonic_vtable,
    };
    return is_direct(memory) ? vtables[memory->calls->kind]
                             : (const os_memory_vtable_t *)memory->calls;
}
