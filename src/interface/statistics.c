/* The statistics that every resource keeps as it goes. */
#include "gate.h"

os_memory_statistics_t os_memory_get_counters(os_memory_t *memory)
{
    hold_t hold;
    os_memory_statistics_t counters = {0};
    if (os_memory_gate_enter(memory, &hold)) {
        counters = counters_under_lock(memory);
        os_memory_gate_release(&hold);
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
    if (os_memory_gate_enter(memory, &hold)) {
        memory->peak_bytes = allocated_bytes(memory);
        memory->below_peak_bytes = 0;
        if (as_adapter(memory) && adapter_slots_of(memory)->reset_peak)
            adapter_slots_of(memory)->reset_peak(memory);
        os_memory_gate_leave(memory, &hold);
    }
}
