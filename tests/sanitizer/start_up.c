/*
 * Start-up code that is checked, in the RAM of a run that has just ended. The runner fills RAM with
 * garbage first. Also: the heap touches no more RAM than it needs.
 */
#include <os/memory/resources.h>
#include <os/memory/sanitizer.h>

#include <stdlib.h>

#include "catching.h"

#ifdef __PICOLIBC__
#define _sidata __data_source
#define _sdata __data_start
#define _edata __data_end
#define _sbss __bss_start
#define _ebss __bss_end
#define Reset_Handler _start
#endif

extern uint32_t _sidata[], _sdata[], _edata[], _sbss[], _ebss[];
void Reset_Handler(void);

#define GARBAGE 0xA5A5A5A5U

static void fill(volatile uint32_t *start, const volatile uint32_t *end, const uint32_t *from)
{
    while (start < end)
        *start++ = from ? *from++ : 0;
}

int main(void)
{
    static char arena[4096];
    volatile uint32_t *boots = (uint32_t *)((uintptr_t)_ebss + (4 << 20));
    start_catching();
    char *block = malloc(100);
    expect_edges(block, 100);
    free(malloc(100));
    for (size_t i = 0; i < 1024; i++)
        EXPECT(((volatile uint32_t *)block)[1024 + i] == GARBAGE);
    EXPECT(os_memory_sanitize(os_memory_tlsf_create(arena, sizeof arena)));
    os_memory_set_error_handler(NULL); /* From here on a report is a trap. */

    switch ((*boots)++ - GARBAGE) {
    case 0: /* the board's own, with memcpy and memset */
        break;
    case 1:
        fill(_sdata, _edata, _sidata);
        fill(_sbss, _ebss, NULL);
        break;
    case 2:
        fill(_sbss, _ebss, NULL);
        fill(_sdata, _edata, _sidata);
        break;
    case 3: /* as for RAM with ECC */
        fill(_sdata, (uint32_t *)block + 256, NULL);
        break;
    default:
        free(block);
        return 0;
    }
    Reset_Handler();
}
