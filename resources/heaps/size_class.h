/* What the files of the size-class heap share. */
#ifndef OS_MEMORY_PRIVATE_SIZE_CLASS_H
#define OS_MEMORY_PRIVATE_SIZE_CLASS_H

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

slot_t os_memory_size_class_find(const size_class_t *heap, const void *address);

/* The walk and check slots. */
bool os_memory_size_class_walk(os_memory_t *memory, const void *from, os_memory_visitor_t *visitor,
                               void *context);
bool os_memory_size_class_check(os_memory_t *memory, size_t free_chunks);
bool os_memory_size_class_check_chunk(os_memory_t *memory, const os_memory_chunk_t *chunk);

#endif
