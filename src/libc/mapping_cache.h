/*
 * Mappings that were freed and are kept, so that a loop over a large buffer makes no system call.
 *
 * 1. A mapping is kept only if one as large has gone back to the system before. So a buffer that is
 *    used once, or that only grows, leaves nothing behind.
 * 2. The oldest mappings make way, to keep their number and their bytes within bounds.
 * 3. A request takes the newest mapping that it fills to at least a half.
 */
#ifndef OS_MEMORY_MAPPING_CACHE_H
#define OS_MEMORY_MAPPING_CACHE_H

#include "pages.h"

enum { MOST_CACHED_MAPPINGS = 8 };
#define MOST_CACHED_BYTES ((size_t)64 << 20)
#define LARGEST_CACHED_BYTES ((size_t)40 << 20) /* a block of 32 MiB, and its room to grow */

typedef struct {
    void *base;        /* the page before the block */
    void *block;       /* NULL if there is no mapping */
    size_t room_bytes; /* from the block to the mapping's end */
} mapping_t;

typedef struct {
    size_t count, bytes;
    size_t largest_returned_bytes;
    mapping_t mappings[MOST_CACHED_MAPPINGS]; /* the oldest first */
} mapping_cache_t;

static inline void unmap_mapping(mapping_t mapping)
{
    unmap_pages(mapping.base, distance(mapping.base, mapping.block) + mapping.room_bytes);
}

static inline mapping_t uncache_mapping(mapping_cache_t *cache, size_t index)
{
    mapping_t mapping = cache->mappings[index];
    cache->bytes -= mapping.room_bytes;
    for (cache->count--; index < cache->count; index++)
        cache->mappings[index] = cache->mappings[index + 1];
    return mapping;
}

static inline mapping_t take_cached_mapping(mapping_cache_t *cache, size_t bytes, size_t alignment)
{
    for (size_t index = cache->count; index--;) {
        const mapping_t *mapping = &cache->mappings[index];
        if (bytes <= mapping->room_bytes && bytes >= mapping->room_bytes / 2 &&
            !gap_to((uintptr_t)mapping->block, alignment))
            return uncache_mapping(cache, index);
    }
    return (mapping_t){0};
}

static inline void cache_or_unmap(mapping_cache_t *cache, mapping_t mapping)
{
    if (unlikely(mapping.room_bytes > cache->largest_returned_bytes)) {
        if (mapping.room_bytes <= LARGEST_CACHED_BYTES)
            cache->largest_returned_bytes = mapping.room_bytes;
        unmap_mapping(mapping);
        return;
    }
    while (unlikely(cache->count == MOST_CACHED_MAPPINGS ||
                    cache->bytes + mapping.room_bytes > MOST_CACHED_BYTES))
        unmap_mapping(uncache_mapping(cache, 0));
    cache->mappings[cache->count++] = mapping;
    cache->bytes += mapping.room_bytes;
}

/* Unmaps them all, and says whether there were any. */
static inline bool empty_mapping_cache(mapping_cache_t *cache)
{
    bool had_any = cache->count;
    while (cache->count)
        unmap_mapping(uncache_mapping(cache, 0));
    return had_any;
}

#endif
