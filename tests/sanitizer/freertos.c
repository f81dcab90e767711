/* The heap that FreeRTOS's part makes from the program's regions is watched, like any first one. */
#include <stdlib.h>

#include "catching.h"

typedef struct {
    void *start;
    size_t bytes;
} region_t;

void vPortDefineHeapRegions(const region_t *regions);
void *pvPortMalloc(size_t bytes);
void vPortFree(void *block);

int main(void)
{
    static char small[4096], large[16384];
    start_catching();
    vPortDefineHeapRegions((region_t[]){{small, sizeof small}, {large, sizeof large}, {NULL, 0}});
    for (size_t bytes = 7; bytes < 10000; bytes *= 10) {
        char *block = pvPortMalloc(bytes);
        expect_edges(block, bytes);
        vPortFree(block);
        expect_freed(block, bytes);
    }
    return 0;
}
