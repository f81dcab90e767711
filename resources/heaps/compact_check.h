/* Looking inside a compact heap. */
#ifndef OS_MEMORY_COMPACT_CHECK_H
#define OS_MEMORY_COMPACT_CHECK_H

#include "compact_layout.h"

/* Whether the granule after a place is part of a live block. It reads back to the chunk's start. */
bool os_memory_compact_is_in_block(place_t place);

/* Slots. */
bool os_memory_compact_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                            void *context);
bool os_memory_compact_check(os_memory_t *memory, size_t free_chunks);
bool os_memory_compact_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk);

#endif
