/* What the preload library adds to os-memory-malloc, for programs that know nothing of it. */
#define _GNU_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include <os/memory/recorder.h>

/* Far above the descriptors that a program closes and opens again for itself. */
enum { LEAST_DESCRIPTOR = 500 };

static int trace = -1;
static pthread_mutex_t trace_mutex = PTHREAD_MUTEX_INITIALIZER;

static void say_and_abort(os_memory_t *memory, os_memory_error_t error, const void *address)
{
    (void)memory;
    dprintf(STDERR_FILENO, "os-memory: %s at %p\n", os_memory_describe_error(error), address);
    abort();
}

/* Each line is written at once, so that a program that dies leaves a whole trace. */
static void write_line(void *context, const char *line)
{
    (void)context;
    int error = errno;
    for (size_t left = strlen(line); left && trace >= 0;) {
        ssize_t written = write(trace, line, left);
        if (written > 0) {
            line += written;
            left -= (size_t)written;
        } else if (errno != EINTR) {
            static const char message[] = "os-memory: cannot write the trace, which ends here\n";
            trace = -1;
            (void)!write(STDERR_FILENO, message, sizeof message - 1);
        }
    }
    errno = error;
}

/*
 * A child stops recording at its first chance, as an older module's handler may allocate before
 * ours has run. The forking thread notes which process it is in, and so can tell.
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

static void stop_if_in_child(void)
{
    intptr_t parent = (intptr_t)pthread_getspecific(forked_from);
    if (parent && parent != getpid()) {
        after_fork();
        if (trace >= 0)
            close(trace);
        trace = -1;
        pthread_mutex_init(&trace_mutex, NULL);
    }
}

/* Writing is a point at which a thread can be cancelled, and malloc must not be. */
static uintptr_t lock_trace(void *context)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    stop_if_in_child();
    pthread_mutex_lock(context);
    return (uintptr_t)state;
}

static void unlock_trace(void *context, uintptr_t state)
{
    pthread_mutex_unlock(context);
    pthread_setcancelstate((int)state, NULL);
}

/* -1 if it cannot be opened, or another process is writing it. */
static int open_trace(const char *path)
{
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0)
        return -1;
    int moved =
        flock(file, LOCK_EX | LOCK_NB) ? -1 : fcntl(file, F_DUPFD_CLOEXEC, LEAST_DESCRIPTOR);
    int error = errno;
    if (moved >= 0)
        (void)!ftruncate(moved, 0); /* A pipe or a terminal has nothing to cut. */
    close(file);
    errno = error;
    return moved;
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
    char own_path[PATH_MAX + 20];
    if ((trace = open_trace(path)) < 0 && errno == EWOULDBLOCK) {
        (void)snprintf(own_path, sizeof own_path, "%s.%d", path, getpid());
        trace = open_trace(path = own_path);
    }
    if (trace < 0) {
        dprintf(STDERR_FILENO, "os-memory: OS_MEMORY_TRACE: cannot write '%s': %m\n", path);
        return;
    }
    os_memory_recorder_options_t options = {
        .sink = write_line, .records = 4096, .flush_at = 1, .sink_lock = &lock};
    dl_iterate_phdr(note_base, &options.site_base);
    pthread_key_create(&forked_from, NULL);
    pthread_atfork(before_fork, after_fork, stop_if_in_child);
    os_memory_set_default(os_memory_recorder_create(os_memory_get_default(), &options));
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
