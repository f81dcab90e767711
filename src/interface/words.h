/* For memory that allows only 32-bit access, where memcpy and memset could fault. */
#ifndef OS_MEMORY_WORDS_H
#define OS_MEMORY_WORDS_H

#include "arithmetic.h"

typedef volatile uint32_t MAY_ALIAS word_t;

/* Both round bytes up to whole words. */
static inline void clear_words(void *start, size_t bytes)
{
    for (word_t *word = start; distance(start, (void *)word) < bytes; word++)
        *word = 0;
}

static inline void copy_words(void *to, const void *from, size_t bytes)
{
    for (size_t i = 0; i * sizeof(word_t) < bytes; i++)
        ((word_t *)to)[i] = ((const word_t *)from)[i];
}

#endif
