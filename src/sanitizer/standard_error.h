/* Prints on the C library's stderr without allocating; or nowhere, if the program has none. */
#ifndef OS_MEMORY_STANDARD_ERROR_H
#define OS_MEMORY_STANDARD_ERROR_H

void os_memory_print_on_standard_error(void *context, const char *line);

#endif
