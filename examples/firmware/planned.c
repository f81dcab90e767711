/*
 * A logger that keeps its last readings and messages. As it stands it prints a trace of its heap.
 * Linked with the C that os-memory-plan makes of that, it runs in the planned heap instead.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <os/memory/recorder.h>

__attribute__((weak)) os_memory_t *create_heap(void);

enum { READINGS = 300, MESSAGES = 12, ROUNDS = 2000 };

static void *readings[READINGS];
static char *messages[MESSAGES];

static __attribute__((noinline)) bool take_reading(unsigned round)
{
    free(readings[round % READINGS]);
    return (readings[round % READINGS] = malloc(24));
}

static __attribute__((noinline)) bool add_to_message(unsigned round)
{
    char **message = &messages[round * 7 % MESSAGES];
    size_t length = *message && strlen(*message) < 900 ? strlen(*message) : 0;
    size_t more = round * 37 % 120;
    char *longer = realloc(*message, length + more + 1);
    if (longer) {
        memset(longer + length, '.', more);
        longer[length + more] = '\0';
        *message = longer;
    }
    return longer;
}

static void write_line(void *stream, const char *line)
{
    (void)fputs(line, stream);
}

int main(void)
{
    puts("The logger starts");
    const os_memory_recorder_options_t options = {.sink = write_line, .context = stdout};
    os_memory_t *heap =
        create_heap ? create_heap() : os_memory_recorder_create(os_memory_get_default(), &options);
    os_memory_set_default(heap);
    for (unsigned round = 0; round < ROUNDS; round++) {
        if (!take_reading(round) || !add_to_message(round)) {
            puts("The logger is out of memory");
            return 1;
        }
        os_memory_recorder_flush(heap); /* as an idle task would */
    }
    puts("The logger is done");
    return 0;
}
