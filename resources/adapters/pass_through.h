/* The slots of an adapter whose blocks and statistics are upstream's, such as a fence. */
#ifndef OS_MEMORY_PASS_THROUGH_H
#define OS_MEMORY_PASS_THROUGH_H

#include "interface/upstream.h"

bool os_memory_pass_owns(os_memory_t *memory, const void *address);
bool os_memory_pass_find_extent(os_memory_t *memory, const void *address, extent_t *extent);
void os_memory_pass_reset(os_memory_t *memory);
bool os_memory_pass_move_end(os_memory_t *memory, void *end, void *new_end);
size_t os_memory_pass_grow_back(os_memory_t *memory, void *block, size_t alignment,
                                size_t new_bytes);
os_memory_statistics_t os_memory_pass_get_counters(os_memory_t *memory);
void os_memory_pass_reset_peak(os_memory_t *memory);

#define PASS_THROUGH_SLOTS                                                                         \
    .owns = os_memory_pass_owns, .find_extent = os_memory_pass_find_extent,                        \
    .coalesce = os_memory_adapter_coalesce, .add_region = os_memory_adapter_add_region,            \
    .move_end = os_memory_pass_move_end

#define PASS_THROUGH_ADAPTER_SLOTS                                                                 \
    .get_counters = os_memory_pass_get_counters, .reset_peak = os_memory_pass_reset_peak

#endif
