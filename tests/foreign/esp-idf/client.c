/* A file of ESP-IDF's, which gets more than the heap's calls from esp_heap_caps.h. */
#include <esp_heap_caps.h>

#include "capture.h"

static void the_headers_of_the_sdk_are_the_ones_included(void)
{
#if defined(ESP_ERR_TIMEOUT) && defined(IRAM_ATTR) && defined(CONFIG_SPIRAM) && !defined(ESP_FAIL)
    EXPECT(!heap_caps_malloc(most, MALLOC_CAP_8BIT));
#else
    EXPECT(false);
#endif
}

int main(void)
{
    static const case_t cases[] = {CASE(the_headers_of_the_sdk_are_the_ones_included), {0}};
    run_cases(cases);
    return conclude();
}
