/* The free store under names of its own, so that it can be tested where malloc is a sanitizer's. */
#ifndef STORE_H
#define STORE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

void *store_malloc(size_t bytes);
void *store_realloc(void *block, size_t bytes);
void store_free(void *block);
size_t store_usable_size(const void *block);

#ifdef __cplusplus
}
#endif

#endif
