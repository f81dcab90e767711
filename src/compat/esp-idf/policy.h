/* Which heaps serve a request, malloc's among them, and who hears when none can. */
#ifndef OS_MEMORY_ESP_POLICY_H
#define OS_MEMORY_ESP_POLICY_H

#include <esp_heap_caps.h>

#include "adapters/regions.h"
#include "compat/foreign.h"

/* The first region after one, or after NULL, that has all of caps. */
os_memory_region_t *os_memory_esp_next_in(os_memory_t *set, const os_memory_region_t *after,
                                          uint32_t caps);

/* malloc prefers external memory for a request of more than this. SIZE_MAX keeps it from there. */
extern size_t os_memory_esp_most_internal_bytes;

BRIEF bool uses_external_memory(void)
{
    return os_memory_esp_most_internal_bytes != SIZE_MAX;
}

/* malloc's first choice for a request, and its last. */
BRIEF uint32_t first_choice_for(size_t bytes)
{
    return MALLOC_CAP_DEFAULT |
           (bytes > os_memory_esp_most_internal_bytes ? MALLOC_CAP_SPIRAM : MALLOC_CAP_INTERNAL);
}

BRIEF uint32_t last_choice(void)
{
    return uses_external_memory() ? MALLOC_CAP_DEFAULT : MALLOC_CAP_DEFAULT | MALLOC_CAP_INTERNAL;
}

/* The name under which malloc or one of its kin fails: it differs with external memory. */
#define NAME_BY_DEFAULT(function) (uses_external_memory() ? #function "_default" : #function)

/* Returns block, after calling the failure callback if that is NULL. */
void *os_memory_esp_or_tell(void *block, size_t bytes, uint32_t caps, const char *function);

/* From now on free() takes the set's blocks. malloc() comes to it once it has a heap for malloc. */
void os_memory_esp_offer_to_malloc(os_memory_t *set);

#endif
