/*
 * See trace_file.h. A file's second line names its process, which is how the program after an exec
 * knows it. The first process locks its file against other runs, and marks the path in its
 * environment, which is how its descendants know that they are not first.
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
enum { LEAST_DESCRIPTOR = 500, FIELDS_BEFORE_START_TIME = 20, CUT_BYTES = 3 };

#define NAME "OS_MEMORY_TRACE="
#define MARK "/././" /* before a whole path, so that it names the same file */

static int trace = -1;
static struct stat trace_status;
static const char *trace_path;
static bool is_stream, lacks_process_line;
static char variable[sizeof NAME + sizeof MARK + PATH_MAX] = NAME MARK, process_line[80];
static const char *const first_path = variable + sizeof NAME - 1;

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

/* It fails with EWOULDBLOCK if another process has the file. The path must last. */
static bool open_file(const char *path, int flags)
{
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | flags, 0666);
    trace = file < 0 || (flock(file, LOCK_EX | LOCK_NB) && (is_stream || !is_ours(path)))
                ? -1
                : fcntl(file, F_DUPFD_CLOEXEC, LEAST_DESCRIPTOR);
    int error = errno;
    if (file >= 0)
        close(file);
    if (trace >= 0) {
        trace_path = path;
        fcntl(trace, F_SETFL, O_APPEND);
        fstat(trace, &trace_status);
    }
    errno = error;
    return trace >= 0;
}

/* A file of this process's goes on, and any other starts again. */
static bool take_file(const char *path, int flags)
{
    if (!open_file(path, flags))
        return false;
    lacks_process_line = !is_stream && !is_ours(path);
    if (lacks_process_line)
        (void)!ftruncate(trace, 0);
    return true;
}

/* A program may close descriptors that it did not open, and use their numbers again. */
static bool is_still_open(void)
{
    struct stat status;
    return !fstat(trace, &status) && status.st_dev == trace_status.st_dev &&
           status.st_ino == trace_status.st_ino;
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
    static char path[sizeof variable + 20];
    (void)snprintf(path, sizeof path, "%s.%d", first_path, getpid());
    return path;
}

/* The path becomes whole, as the program may change its directory. Shells replace putenv(). */
static void mark_for_descendants(const char *path)
{
    char *rest = variable + strlen(variable);
    size_t length = *path != '/' && getcwd(rest, PATH_MAX) ? strlen(rest) : 0;
    (void)snprintf(rest + length, PATH_MAX - length, "%s%s", length ? "/" : "", path);
    for (char **each = environ; *each; each++)
        if (!strncmp(*each, NAME, sizeof NAME - 1))
            *each = variable;
}

bool os_memory_open_trace(const char *path)
{
    struct stat status;
    bool is_descendant = !strncmp(path, MARK, sizeof MARK - 1);
    is_stream = !stat(path, &status) && !S_ISREG(status.st_mode);
    name_this_process();
    mark_for_descendants(is_descendant ? path + sizeof MARK - 1 : path);
    if (is_stream || is_ours(first_path) || (!is_descendant && !is_ours(own_path()))) {
        /* A named pipe's reader may have gone when exec closed it. */
        if (take_file(first_path, is_descendant ? O_NONBLOCK : 0))
            return true;
        if (errno != EWOULDBLOCK)
            return say_unless(false, path);
    }
    return !is_stream && say_unless(take_file(own_path(), 0), own_path());
}

bool os_memory_open_trace_of_child(void)
{
    if (is_still_open())
        close(trace);
    trace = -1;
    name_this_process();
    return !is_stream && say_unless(take_file(own_path(), 0), own_path());
}

/* The last whole line is cut, so that the trace does not pass for a whole one. */
static void give_up(size_t unfinished_bytes)
{
    struct stat status;
    off_t cut = CUT_BYTES + (off_t)unfinished_bytes;
    if (!stat(trace_path, &status) && status.st_size > cut)
        (void)!truncate(trace_path, status.st_size - cut);
    trace = -1;
    say((const char *[]){"os-memory: cannot write the trace, which ends here\n", NULL});
}

static void write_all(const char *text)
{
    if (trace >= 0 && !is_still_open() && !open_file(trace_path, O_NONBLOCK))
        give_up(0);
    for (size_t done = 0; text[done] && trace >= 0;) {
        ssize_t written = write(trace, text + done, strlen(text + done));
        if (written > 0)
            done += (size_t)written;
        else if (errno != EINTR)
            give_up(done);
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
