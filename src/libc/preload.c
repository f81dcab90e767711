/* What the preload library adds to os-memory-malloc, for programs that know nothing of it. */
#define _GNU_SOURCE

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <os/memory.h>

static void say_and_abort(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory;
    dprintf(STDERR_FILENO, "os-memory: %s at %p\n", os_memory_describe_error(error), address);
    abort();
}

__attribute__((constructor)) static void start(void)
{
    os_memory_set_error_handler(say_and_abort);
}
