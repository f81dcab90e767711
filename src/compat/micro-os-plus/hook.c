/* Gives the first default the program's out-of-memory hook, if it defines one. */
#include <cmsis-plus/rtos/os-c-api.h>

#include "interface/compiler.h"

OS_MEMORY_REFER_WEAKLY(os_rtos_application_out_of_memory_hook)

/* The linker is told to want this, as nothing calls this file. */
const char os_memory_micro_os_plus_is_linked = 1;

static bool call_hook(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory, (void)bytes, (void)alignment;
    os_rtos_application_out_of_memory_hook();
    return true;
}

static OS_MEMORY_BEFORE_CONSTRUCTORS void install_hook(void)
{
    if (os_rtos_application_out_of_memory_hook)
        os_memory_set_out_of_memory_handler(os_memory_get_default(), call_hook);
}
