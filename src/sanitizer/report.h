/* Finds the block that a bad access was meant for, tells the error handler, and puts it in words.
 */
#ifndef OS_MEMORY_SANITIZER_REPORT_H
#define OS_MEMORY_SANITIZER_REPORT_H

#include "shadow.h"

typedef enum { READING, WRITING, FREEING } action_t;

typedef struct {
    const void *start;
    size_t bytes;
    action_t action;
    const void *site; /* the return address of the check, or of the string function */
} access_t;

/* For an access that may not touch the byte at address. */
void os_memory_report_access(os_memory_t *memory, const access_t *access, const void *address);

/* Takes it that no error handler is running. Until then, one draws no report by its own accesses.
 */
void os_memory_forget_handler(void);

/* For the report of a double free, which the resource raises. */
void os_memory_note_second_free(os_memory_t *memory, const void *block, const void *site);

/* Has errors printed on stderr before the trap, unless the program has set a handler. */
void os_memory_report_unless_handled(void);

#endif
