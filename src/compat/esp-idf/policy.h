/* Which heaps serve a request, malloc's among them, and who hears when none can. */
#ifndef OS_MEMORY_ESP_POLICY_H
#define OS_MEMORY_ESP_POLICY_H

#include <esp_heap_caps.h>

#include "adapters/regions.h"
#include "compat/foreign.h"

/* The first region after one, or after NULL, that has all of caps. MALLOC_CAP_INVALID matches all.
 */
os_memory_region_t *os_memory_esp_next_in(os_memory_t *set, const os_memory_region_t *after,
                                          uint32_t caps);

/* malloc's first choice for a request, and its last. */
uint32_t os_memory_esp_first_choice_for(size_t bytes);
uint32_t os_memory_esp_last_choice(void);

/* Lets malloc use external memory, as its first choice for a request of more than bytes. */
void os_memory_esp_use_external_above(size_t bytes);

/* Returns block, after calling the failure callback if that is NULL. */
void *os_memory_esp_or_tell(void *block, size_t bytes, uint32_t caps, const char *function);

/* From now on free() takes the set's blocks. malloc() comes to it once it has a heap for malloc. */
void os_memory_esp_offer_to_malloc(os_memory_t *set);

#endif
