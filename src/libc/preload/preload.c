/* What the preload library adds to os-memory-malloc, for programs that know nothing of it. */
#define _GNU_SOURCE

#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "adapters/recorder.h"
#include "modules.h"
#include "trace_file.h"

static os_memory_t *recorder;
static pthread_mutex_t trace_mutex = PTHREAD_MUTEX_INITIALIZER;

static void say_and_abort(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory;
    dprintf(STDERR_FILENO, "os-memory: %s at %p\n", os_memory_describe_error(error), address);
    abort();
}

/*
 * A child turns to a trace of its own at its first chance, as an older module's handler may
 * allocate before ours has run. The forking thread notes which process it is in, and so can tell.
 */
static pthread_key_t forked_from;

static void before_fork(void)
{
    pthread_setspecific(forked_from, (void *)(intptr_t)getpid());
}

static void after_fork(void)
{
    pthread_setspecific(forked_from, NULL);
}

static void turn_if_in_child(void)
{
    intptr_t parent = (intptr_t)pthread_getspecific(forked_from);
    if (parent && parent != getpid()) {
        after_fork();
        int error = errno;
        pthread_mutex_init(&trace_mutex, NULL);
        os_memory_forget_modules();
        if (os_memory_open_trace_of_child())
            os_memory_recorder_start_again(recorder);
        errno = error;
    }
}

/* Writing is a point at which a thread can be cancelled, and malloc must not be. */
static uintptr_t lock_trace(void *context)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    turn_if_in_child();
    pthread_mutex_lock(context);
    return (uintptr_t)state;
}

static void unlock_trace(void *context, uintptr_t state)
{
    pthread_mutex_unlock(context);
    pthread_setcancelstate((int)state, NULL);
}

static int note_base(struct dl_phdr_info *program, size_t bytes, void *base)
{
    (void)bytes;
    *(uintptr_t *)base = program->dlpi_addr;
    return 1;
}

static void record_to(const char *path)
{
    static const os_memory_lock_t lock = {lock_trace, unlock_trace, &trace_mutex};
    if (!os_memory_open_trace(path))
        return;
    pthread_key_create(&forked_from, NULL);
    os_memory_recorder_options_t options = {
        .sink = os_memory_write_trace, .records = 4096, .flush_at = 1, .sink_lock = &lock};
    dl_iterate_phdr(note_base, &options.site_base);
    if (!(recorder = os_memory_recorder_create(os_memory_get_default(), &options)))
        return;
    os_memory_recorder_get_buffer(recorder)->before_site = os_memory_note_module;
    os_memory_recorder_flush(recorder);
    pthread_atfork(before_fork, after_fork, turn_if_in_child);
    os_memory_set_default(recorder);
}

OS_MEMORY_BEFORE_MAIN static void start(void)
{
    int error = errno;
    const char *path = secure_getenv("OS_MEMORY_TRACE");
    os_memory_set_error_handler(say_and_abort);
    if (path && *path)
        record_to(path);
    errno = error;
}
