// For test_lines.py, which finds lines by the comments at their ends.
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <os/memory/backtrace.h>
#include <os/memory/explain.h>
#include <os/memory/tlsf.h>
#include <os/memory/tracker.h>

static void *volatile kept;

// The linker discards it, and leaves its debug information over the code at address 0.
int discarded(int count);
int discarded(int count)
{
#define TEN(step) step step step step step step step step step step
    TEN(TEN(count += std::printf("%d", count);))
    return count;
}

static void print(void *, const char *line)
{
    (void)std::fputs(line, stdout);
}

static void explain(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    os_memory_explain(memory, error, address, print, nullptr);
}

namespace app
{
__attribute__((always_inline)) inline void copy_name()
{
    kept = strdup("name"); // strdup
}

__attribute__((noinline)) static void leak()
{
    copy_name();                                              // inlined
    kept = new int[3];                                        // new
    kept = os_memory_allocate(os_memory_get_default(), 5, 0); // wrapper
}
} // namespace app

int main()
{
    static char arena[2000];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_set_error_handler(explain);
    void *block = os_memory_allocate(heap, 10, 0);
    os_memory_deallocate(heap, block, 0, 0);
    os_memory_deallocate(heap, block, 0, 0); // twice

    os_memory_tracker_options_t options{};
    options.get_backtrace = os_memory_get_backtrace;
    options.frames = 3;
    os_memory_t *tracker = os_memory_tracker_create(os_memory_get_default(), &options);
    os_memory_set_default(tracker);
    app::leak(); // leak
    os_memory_tracker_print_leaks(tracker, 0, print, nullptr);
}
