/* The statistics that every resource keeps as it goes. */
#include "statistics.h"

#include "lock.h"

os_memory_statistics_t os_memory_get_counters(os_memory_t *memory)
{
    hold_t hold;
    os_memory_statistics_t counters = {0};
    if (os_memory_lock(&hold, NULL, memory)) {
        counters = counters_of(memory);
        os_memory_unlock(&hold);
    }
    return counters;
}

size_t os_memory_get_total_bytes(os_memory_t *memory)
{
    return os_memory_get_counters(memory).total_bytes;
}

size_t os_memory_get_allocated_bytes(os_memory_t *memory)
{
    return os_memory_get_counters(memory).allocated_bytes;
}

size_t os_memory_get_free_bytes(os_memory_t *memory)
{
    return os_memory_get_counters(memory).free_bytes;
}

size_t os_memory_get_peak_bytes(os_memory_t *memory)
{
    return os_memory_get_counters(memory).peak_bytes;
}

size_t os_memory_get_allocated_chunks(os_memory_t *memory)
{
    return os_memory_get_counters(memory).allocated_chunks;
}

void os_memory_reset_peak(os_memory_t *memory)
{
    hold_t hold;
    if (os_memory_lock(&hold, NULL, memory)) {
        memory->peak_bytes = allocated_bytes(memory);
        memory->below_peak_bytes = 0;
        if (ADAPTER_SLOT(memory, reset_peak))
            memory->vtable->adapter->reset_peak(memory);
        os_memory_unlock(&hold);
    }
}
