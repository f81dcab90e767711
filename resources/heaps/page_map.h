/* A size-class heap's control data, and how its map leads from an address to a page. */
#ifndef OS_MEMORY_PAGE_MAP_H
#define OS_MEMORY_PAGE_MAP_H

#include "page.h"
#include "tlsf.h"

typedef struct {
    tlsf_t tlsf;
    /* The arena's own region, as the hot path wants it: */
    void *base;
    size_t bytes;
    /* For each class: */
    page_link_t open[CLASSES]; /* the pages that have a free block */
    page_t *kept[CLASSES];     /* the page that stays when it is empty, or NULL */
    uint32_t demand[CLASSES];  /* see size_class.c */
    uint8_t map[];             /* the arena's; that of an added region follows its record */
} size_class_t;

static inline uint8_t *map_of(const size_class_t *heap, const region_t *region)
{
    return region == &heap->tlsf.heap.region ? (uint8_t *)heap->map : (uint8_t *)(region + 1);
}

/* Where an address lies. */
typedef struct {
    page_t *page;        /* NULL if it is in no page */
    size_t bytes_before; /* from it to the page_t */
} slot_t;

HOT slot_t slot_at(const void *address, size_t bytes_before)
{
    page_t *page = advance(address, bytes_before);
    return bytes_before && bytes_before <= bytes_of_blocks(page) ? (slot_t){page, bytes_before}
                                                                 : (slot_t){0};
}

slot_t os_memory_size_class_find(const size_class_t *heap, const void *address);

#endif
