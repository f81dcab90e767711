/*
 * Records the C library's own malloc for os-memory-plan. It needs nothing else of os-memory.
 *
 * 1. Add this file to the program, and define record_malloc_write() to send a line to a UART, RTT
 *    or a file. What that function allocates is not recorded.
 * 2. Link with  -Wl,--wrap=malloc,--wrap=free,--wrap=calloc,--wrap=realloc,--wrap=memalign
 *    On newlib and newlib-nano, whose own functions allocate by other names, add
 *               -Wl,--wrap=_malloc_r,--wrap=_free_r,--wrap=_calloc_r,--wrap=_realloc_r
 *               -Wl,--wrap=_memalign_r
 *    On any other C library, add
 *               -Wl,--wrap=aligned_alloc,--wrap=posix_memalign
 *
 * A line is written under the C library's lock for malloc, so that the lines are in the order of
 * the calls. For another C library with threads, define RECORD_LOCK() and RECORD_UNLOCK(), which
 * must nest. The linker wraps no call that a shared library makes.
 */
#define _GNU_SOURCE

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>

void record_malloc_write(const char *line);

#if defined(RECORD_LOCK)
#elif defined(__PICOLIBC__)
#include <sys/lock.h>
#define RECORD_LOCK() __LIBC_LOCK()
#define RECORD_UNLOCK() __LIBC_UNLOCK()
#elif defined(__NEWLIB__)
#include <malloc.h>
#define RECORD_LOCK() __malloc_lock(_REENT)
#define RECORD_UNLOCK() __malloc_unlock(_REENT)
#elif defined(__GLIBC__)
#include <pthread.h>
static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
#define RECORD_LOCK() pthread_mutex_lock(&mutex)
#define RECORD_UNLOCK() pthread_mutex_unlock(&mutex)
static void before_fork(void)
{
    RECORD_LOCK();
}
static void in_parent(void)
{
    RECORD_UNLOCK();
}
static void in_child(void)
{
    mutex = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
}
__attribute__((constructor)) static void prepare_for_fork(void)
{
    pthread_atfork(before_fork, in_parent, in_child);
}
#else
#define RECORD_LOCK() (void)0
#define RECORD_UNLOCK() (void)0
#endif

static unsigned depth; /* of calls, as calloc may call malloc */
static char line[160];
static size_t length;

static void add(const char *text, uintptr_t number, unsigned base, unsigned least_digits)
{
    char digits[3 * sizeof number];
    unsigned count = 0;
    while (*text)
        line[length++] = *text++;
    for (; number || count < least_digits; number /= base)
        digits[count++] = "0123456789abcdef"[number % base];
    while (count)
        line[length++] = digits[--count];
}

/* A number and a CRC-16 let the planner notice a line that is lost or damaged. */
static void end_line(void)
{
    static uint16_t number;
    unsigned check = 0xFFFF;
    add(" n=", number++, 10, 1);
    for (size_t bit = 0; bit < 8 * length; bit++)
        check =
            check << 1 ^ ((check >> 15 ^ (unsigned)line[bit / 8] >> (7 - bit % 8)) & 1) * 0x1021;
    add(" c=", check & 0xFFFF, 16, 4);
    line[length++] = '\n';
    line[length] = '\0';
    length = 0;
    record_malloc_write(line);
}

static void enter(void)
{
    static int has_started;
    RECORD_LOCK();
    if (!depth++ && !has_started) {
        has_started = 1;
        add("# os-memory trace ", 1, 10, 1);
        end_line();
    }
}

/* Any call is a reallocation: from an old block or none, to a new one or none. */
static void write_call(uintptr_t old, uintptr_t block, size_t bytes, size_t alignment, void *site)
{
    if (!block && !bytes) {
        add("f 0x", old, 16, 1);
        return;
    }
    if (block)
        add(old ? "r 0x" : "a 0x", old ? old : block, 16, 1);
    add(block ? " " : "# failed ", bytes, 10, 1);
    if (old && block && block != old)
        add(" to=0x", block, 16, 1);
    if (block && alignment)
        add(" align=", alignment, 10, 1);
    add(" at=0x", (uintptr_t)site, 16, 1);
}

static void *leave(uintptr_t old, void *block, size_t bytes, size_t alignment, void *site)
{
    if (depth == 1 && (old || block || bytes)) {
        int error = errno;
        write_call(old, (uintptr_t)block, bytes, alignment, site);
        end_line();
        errno = error;
    }
    depth--;
    RECORD_UNLOCK();
    return block;
}

static size_t product(size_t count, size_t bytes)
{
    return bytes && count > SIZE_MAX / bytes ? SIZE_MAX : count * bytes;
}

#define SITE __builtin_return_address(0)

#define WRAP(name, parameters, arguments, old, bytes, alignment)                                   \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters;                                                                \
    __attribute__((used)) void *__wrap_##name parameters                                           \
    {                                                                                              \
        enter();                                                                                   \
        return leave((uintptr_t)(old), __real_##name arguments, bytes, alignment, SITE);           \
    }

#define WRAP_FREE(name, parameters, arguments)                                                     \
    void __real_##name parameters;                                                                 \
    void __wrap_##name parameters;                                                                 \
    __attribute__((used)) void __wrap_##name parameters                                            \
    {                                                                                              \
        enter();                                                                                   \
        __real_##name arguments;                                                                   \
        leave((uintptr_t)old, NULL, 0, 0, NULL);                                                   \
    }

WRAP(malloc, (size_t bytes), (bytes), 0, bytes, 0)
WRAP(calloc, (size_t count, size_t bytes), (count, bytes), 0, product(count, bytes), 0)
WRAP(realloc, (void *old, size_t bytes), (old, bytes), old, bytes, 0)
WRAP(memalign, (size_t alignment, size_t bytes), (alignment, bytes), 0, bytes, alignment)
WRAP_FREE(free, (void *old), (old))

#if defined(__NEWLIB__) && !defined(__PICOLIBC__)

typedef struct _reent *thread_t;

WRAP(_malloc_r, (thread_t thread, size_t bytes), (thread, bytes), 0, bytes, 0)
WRAP(_calloc_r, (thread_t thread, size_t count, size_t bytes), (thread, count, bytes), 0,
     product(count, bytes), 0)
WRAP(_realloc_r, (thread_t thread, void *old, size_t bytes), (thread, old, bytes), old, bytes, 0)
WRAP(_memalign_r, (thread_t thread, size_t alignment, size_t bytes), (thread, alignment, bytes), 0,
     bytes, alignment)
WRAP_FREE(_free_r, (thread_t thread, void *old), (thread, old))

#else /* newlib may lack these two, and otherwise has them call _memalign_r. */

WRAP(aligned_alloc, (size_t alignment, size_t bytes), (alignment, bytes), 0, bytes, alignment)

int __real_posix_memalign(void **block, size_t alignment, size_t bytes);
int __wrap_posix_memalign(void **block, size_t alignment, size_t bytes);

__attribute__((used)) int __wrap_posix_memalign(void **block, size_t alignment, size_t bytes)
{
    enter();
    int error = __real_posix_memalign(block, alignment, bytes);
    leave(0, error ? NULL : *block, bytes, alignment, SITE);
    return error;
}

#endif
