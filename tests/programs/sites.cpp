// A leak through any front end is laid at the application's door, and not at a wrapper's.
#include <cstdlib>
#include <malloc.h>

#include <os/memory.hpp>

#include "FreeRTOS.h"
#include "cases.h"

namespace
{

void *volatile leaked;

// Each is a function of its own, and does something after the call, so that it is no tail call.
#define LEAK(expression) [] { leaked = (expression); }

void every_front_end_names_its_caller()
{
    os_memory_t *tracker = os_memory_tracker_create(os_memory_get_default(), nullptr);
    os_memory_set_default(os_memory_guard_create(tracker));
    static os::memory::pmr_resource resource(os_memory_get_default());
    void (*const leaks[])() = {
        LEAK(malloc(1)),
        LEAK(calloc(1, 1)),
        LEAK(realloc(nullptr, 1)),
        LEAK(memalign(64, 1)),
        LEAK(new int),
        LEAK(new (std::nothrow) char[9]),
        LEAK(operator new (1, std::align_val_t{64})),
        LEAK(resource.allocate(1)),
        LEAK(os::memory::allocator<int>(resource.get()).allocate(1)),
        LEAK(os_memory_allocate(resource.get(), 1, 0)),
        LEAK(os_memory_reallocate(resource.get(), nullptr, 0, 1, 0)),
        LEAK(pvPortMalloc(1)),
        LEAK(pvPortCalloc(1, 1)),
    };
    for (void (*leak)() : leaks)
        EXPECT(is_named_as_the_site(tracker, leak));
}

} // namespace

int main()
{
    static const case_t cases[] = {CASE(every_front_end_names_its_caller), {}};
    run_cases(cases);
    return conclude();
}
