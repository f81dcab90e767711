/*
 * See trace_file.h. A file's second line names its process, which is how the program after an exec
 * knows it. The first process locks its file, and all that descend from it inherit that lock.
 */
#define _GNU_SOURCE

#include "trace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Far above the descriptors that a program closes and opens again for itself. */
enum { LEAST_DESCRIPTOR = 500, FIELDS_BEFORE_START_TIME = 20 };

static int trace = -1;
static bool is_first, is_stream, lacks_process_line;
static char first_path[PATH_MAX], process_line[80];

/* Nothing here may allocate, which rules out streams. */
static void say(const char *const parts[])
{
    for (; *parts; parts++)
        (void)!write(STDERR_FILENO, *parts, strlen(*parts));
}

static void read_start_of(const char *path, char *text, size_t capacity)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t bytes = file < 0 ? 0 : read(file, text, capacity - 1);
    text[bytes < 0 ? 0 : bytes] = '\0';
    if (file >= 0)
        close(file);
}

/* Ids are used again, but not in the same tick of the clock. */
static void name_this_process(void)
{
    char status[512];
    read_start_of("/proc/self/stat", status, sizeof status);
    const char *field = strrchr(status, ')');
    for (int i = 0; field && i < FIELDS_BEFORE_START_TIME; i++)
        field = strchr(field + 1, ' ');
    (void)snprintf(process_line, sizeof process_line, "# process %d %llu\n", getpid(),
                   field ? strtoull(field, NULL, 10) : 0);
}

static bool is_ours(const char *path)
{
    char start[160];
    read_start_of(path, start, sizeof start);
    return strstr(start, process_line);
}

/* With is_locked, it fails if another process has the file. */
static bool open_file(const char *path, bool is_kept, bool is_locked)
{
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (file < 0)
        return false;
    trace =
        is_locked && flock(file, LOCK_EX | LOCK_NB)
            ? -1
            : fcntl(file, is_locked && !is_stream ? F_DUPFD : F_DUPFD_CLOEXEC, LEAST_DESCRIPTOR);
    int error = errno;
    is_first = is_locked && !is_stream;
    lacks_process_line = !is_kept && !is_stream;
    if (trace >= 0 && lacks_process_line)
        (void)!ftruncate(trace, 0);
    close(file);
    errno = error;
    return trace >= 0;
}

static bool say_unless(bool is_open, const char *path)
{
    if (!is_open)
        say((const char *[]){"os-memory: OS_MEMORY_TRACE: cannot write '", path,
                             "': ", strerror(errno), "\n", NULL});
    return is_open;
}

static const char *own_path(void)
{
    static char path[PATH_MAX + 20];
    (void)snprintf(path, sizeof path, "%s.%d", first_path, getpid());
    return path;
}

bool os_memory_open_trace(const char *path)
{
    struct stat status;
    is_stream = !stat(path, &status) && !S_ISREG(status.st_mode);
    name_this_process();
    /* A child may have another working directory by the time that it is forked. */
    size_t length = *path != '/' && getcwd(first_path, sizeof first_path) ? strlen(first_path) : 0;
    (void)snprintf(first_path + length, sizeof first_path - length, "%s%s", length ? "/" : "",
                   path);
    if (!is_stream && is_ours(path))
        return say_unless(open_file(path, true, false), path);
    bool has_own = !is_stream && is_ours(own_path());
    if (!has_own && open_file(path, false, true))
        return true;
    if (!has_own && errno != EWOULDBLOCK)
        return say_unless(false, path);
    return !is_stream && say_unless(open_file(own_path(), has_own, false), own_path());
}

bool os_memory_open_trace_of_child(void)
{
    if (trace >= 0 && !is_first)
        close(trace);
    trace = -1;
    name_this_process();
    return !is_stream && say_unless(open_file(own_path(), false, false), own_path());
}

static void write_all(const char *text)
{
    for (size_t left = strlen(text); left && trace >= 0;) {
        ssize_t written = write(trace, text, left);
        if (written > 0) {
            text += written;
            left -= (size_t)written;
        } else if (errno != EINTR) {
            trace = -1;
            say((const char *[]){"os-memory: cannot write the trace, which ends here\n", NULL});
        }
    }
}

void os_memory_write_trace(void *context, const char *line)
{
    (void)context;
    int error = errno;
    write_all(line);
    if (lacks_process_line)
        write_all(process_line);
    lacks_process_line = false;
    errno = error;
}
