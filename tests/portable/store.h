/* The free store under short names, so that it can be tested where malloc is a sanitizer's. */
#ifndef STORE_H
#define STORE_H

#include "free_store/store_calls.h"

#define store_malloc(bytes) os_memory_store_allocate(bytes, 0, NULL)
#define store_realloc(block, bytes) os_memory_store_reallocate(block, bytes, NULL)
#define store_free(block) os_memory_store_deallocate(block, 0, 0, NULL)
#define store_usable_size os_memory_store_usable_size

#endif
