/* Misuse, and the program's handler for it. */
#include "resource.h"

volatile os_memory_misuse_t os_memory_last_misuse;

void os_memory_trap(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    os_memory_last_misuse.memory = memory;
    os_memory_last_misuse.error = error;
    os_memory_last_misuse.address = address;
    OS_MEMORY_TRAP_WITH(memory, error, address);
}

static os_memory_error_handler_t *error_handler = os_memory_trap;

os_memory_error_handler_t *os_memory_set_error_handler(os_memory_error_handler_t *handler)
{
    os_memory_error_handler_t *previous = error_handler;
    error_handler = handler ? handler : os_memory_trap;
    return previous;
}

OS_MEMORY_NOINLINE void os_memory_raise(os_memory_t *memory, os_memory_error_t error,
                                        const void *address)
{
    error_handler(memory, error, address);
}

void os_memory_report(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    uintptr_t pending = memory->pending;
    if (pending | (mode_of(memory) & (LOCKED | IN_SECTION))) {
        memory->pending = (pending & ~ERROR_BITS) | error;
        memory->pending_address = address;
    } else {
        os_memory_raise(memory, error, address);
    }
}

const char *os_memory_describe_error(os_memory_error_t error)
{
    switch (error) {
    case OS_MEMORY_ERROR_NONE:
        return "no error";
    case OS_MEMORY_ERROR_DOUBLE_FREE:
        return "double free";
    case OS_MEMORY_ERROR_FOREIGN_POINTER:
        return "pointer from elsewhere";
    case OS_MEMORY_ERROR_BAD_POINTER:
        return "not the start of a block";
    case OS_MEMORY_ERROR_IN_INTERRUPT:
        return "call from an interrupt";
    case OS_MEMORY_ERROR_BAD_REGION:
        return "unusable region";
    case OS_MEMORY_ERROR_OVERRUN:
        return "overrun";
    case OS_MEMORY_ERROR_UNDERRUN:
        return "underrun";
    case OS_MEMORY_ERROR_WRITE_AFTER_FREE:
        return "write after free";
    case OS_MEMORY_ERROR_WRONG_SIZE:
        return "wrong size";
    case OS_MEMORY_ERROR_WRONG_ALIGNMENT:
        return "wrong alignment";
    case OS_MEMORY_ERROR_DAMAGED:
        return "damaged heap";
    case OS_MEMORY_ERROR_READ_AFTER_FREE:
        return "read after free";
    case OS_MEMORY_ERROR_STRAY_ACCESS:
        return "stray access";
    }
    return "unknown error";
}
