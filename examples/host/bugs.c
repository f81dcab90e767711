/* Three heap bugs, and what a guard and a tracker say of them. */
#include <stdio.h>
#include <string.h>

#include <os/memory/resources.h>

static void print(void *context, const char *line)
{
    (void)fputs(line, context);
}

static void explain(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    if (!os_memory_guard_print_report(memory, print, stdout))
        printf("%s at %p\n", os_memory_describe_error(error), address);
}

int main(void)
{
    static char arena[16384];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_set_error_handler(explain);

    os_memory_t *guard = os_memory_guard_create(heap);
    char *name = os_memory_allocate(guard, strlen("sensor"), 0);
    memcpy(name, "sensor", sizeof "sensor");
    os_memory_deallocate(guard, name, 0, 0);

    int *counter = os_memory_allocate(guard, sizeof *counter, 0);
    os_memory_deallocate(guard, counter, 0, 0);
    ++*counter;
    os_memory_coalesce(guard);
    os_memory_destroy(guard);

    os_memory_t *tracker = os_memory_tracker_create(heap, NULL);
    size_t mark = os_memory_tracker_mark(tracker);
    for (int i = 0; i < 2; i++)
        os_memory_allocate(tracker, 100, 0);
    size_t leaks = os_memory_tracker_print_leaks(tracker, mark, print, stdout);

    os_memory_dump(heap, print, stdout);
    return leaks != 2;
}
