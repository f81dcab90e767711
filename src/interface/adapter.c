/* What adapters over one upstream do alike. See adapter.h. */
#include "adapter.h"

os_memory_t *os_memory_adapter_init(adapter_t *adapter, const os_memory_vtable_t *vtable,
                                    os_memory_t *upstream)
{
    *adapter = (adapter_t){.upstream = upstream, .upstream_seal = (uintptr_t)upstream};
    return os_memory_init(&adapter->memory, vtable);
}

bool os_memory_adapter_coalesce(os_memory_t *memory)
{
    return os_memory_coalesce(upstream_of(memory));
}

bool os_memory_adapter_add_region(os_memory_t *memory, void *region, size_t bytes)
{
    return os_memory_add_region(upstream_of(memory), region, bytes);
}
