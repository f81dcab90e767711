/* Stands for FreeRTOS's own heap, left in the build. */
#include <stddef.h>

void *pvPortMalloc(size_t bytes);

void *pvPortMalloc(size_t bytes)
{
    (void)bytes;
    return NULL;
}
