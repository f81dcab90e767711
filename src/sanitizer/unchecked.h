/* The C library's own functions, by the names that the linker's --wrap gives them. */
#ifndef OS_MEMORY_UNCHECKED_H
#define OS_MEMORY_UNCHECKED_H

#include "interface/compiler.h"

#include <stddef.h>

#ifdef OS_MEMORY_HAS_ADDRESS_SANITIZER
#error "The sanitizer would check itself. Compile its own source with -fno-sanitize=kernel-address."
#endif

void *__real_memcpy(void *to, const void *from, size_t bytes);
void *__real_memmove(void *to, const void *from, size_t bytes);
void *__real_memset(void *to, int value, size_t bytes);
int __real_memcmp(const void *left, const void *right, size_t bytes);
void *__real_memchr(const void *start, int value, size_t bytes);
size_t __real_strlen(const char *text);
size_t __real_strspn(const char *text, const char *set);
size_t __real_strcspn(const char *text, const char *set);

#endif
