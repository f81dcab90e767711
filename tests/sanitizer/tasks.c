/* Tasks and an interrupt share malloc with no report, and a fault in the interrupt is caught. */
#include <stdlib.h>
#include <string.h>

#include "catching.h"
#include "scheduler.h"

static volatile unsigned ticks;

static void tick(void)
{
    if (++ticks % 16)
        return;
    char *block = malloc(11);
    memset(block, 1, 11);
    if (ticks % 256 == 0)
        EXPECT_CAUGHT(store(block + 11, 1), OVERRUN, block + 11);
    free(block);
}

static void churn(uint32_t seed)
{
    char *texts[16] = {0};
    const char letter = (char)('a' + seed);
    for (int i = 0; i < 1500; i++) {
        seed = seed * 1664525 + 1013904223;
        char **text = &texts[seed >> 28];
        size_t length = (seed >> 8) % (i % 16 ? 24 : 400);
        for (const char *at = *text; at && *at; at++)
            EXPECT(*at == letter);
        if (i % 3) {
            free(*text);
            *text = NULL;
        }
        char *block = realloc(*text, length + 1);
        *text = memset(block, letter, length);
        block[length] = 0;
    }
    for (size_t i = 0; i < 16; i++)
        free(texts[i]);
}

int main(void)
{
    start_catching();
    scheduler_tick_hook = tick;
    for (uint32_t task = 1; task <= 3; task++)
        scheduler_add(churn, task);
    scheduler_run();
    scheduler_tick_hook = NULL;
    EXPECT(is_silent() && scheduler_switches > 1000 && ticks > 1000);
    EXPECT(os_memory_check(os_memory_get_default()));
    EXPECT(!os_memory_get_allocated_chunks(os_memory_get_default()));
    return 0;
}
