/*
 * Makes the critical section the last lock that glibc's fork takes.
 *
 * Any thread may allocate while it holds another lock, so fork must have all of those first. glibc
 * runs the prepare handlers from the newest to the oldest, and then locks its list of streams. So
 * the port's handler has to be the oldest, and has to lock that list itself.
 *
 * No constructor is sure to run first. Instead every registration passes through here, and the
 * first one registers the port's handlers ahead of its own.
 */
#define _GNU_SOURCE

#include <pthread.h>

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 34) /* dlsym is part of libc */

#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <stdbool.h>
#include <string.h>
#include <sys/single_threaded.h>
#include <unistd.h>

#include "interface/compiler.h"
#include "port/posix.h"

/* glibc exports these, and declares them in no header. */
typedef void fork_handler_t(void);
typedef int registrar_t(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                        void *module);
registrar_t __register_atfork;
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);
extern void *__dso_handle;

/* In a static program, this brings in glibc's __register_atfork. Nothing refers to it. */
pid_t (*const os_memory_fork_companion)(void) = fork;

static registrar_t *glibc_registrar;
static bool has_threads_in_fork;

/*
 * glibc allocates under the lock of its table of handlers, and from 2.36 on fork takes that lock
 * again after each handler. This mutex then keeps a registration and a fork apart.
 */
static pthread_mutex_t registering = PTHREAD_MUTEX_INITIALIZER;
static bool fork_relocks_table;

/* Like glibc, it skips these locks if there is one thread, which may be in a signal handler. */
static void before_fork(void)
{
    bool has_threads = !__libc_single_threaded;
    if (has_threads) {
        _IO_list_lock();
        pthread_mutex_lock(&registering);
    }
    os_memory_posix_before_fork();
    has_threads_in_fork = has_threads;
}

static void after_fork(fork_handler_t *release_streams)
{
    bool has_threads = has_threads_in_fork;
    os_memory_posix_after_fork();
    if (has_threads) {
        pthread_mutex_unlock(&registering);
        release_streams();
    }
}

static void in_parent(void)
{
    after_fork(_IO_list_unlock);
}

static void in_child(void)
{
    after_fork(_IO_list_resetlock);
}

static void register_first(void)
{
    void *next = dlsym(RTLD_NEXT, "__register_atfork");
    memcpy(&glibc_registrar, &next, sizeof next);
    if (!next) { /* The program is static, and glibc's has taken the place of the weak one below. */
        (void)dlerror();
        glibc_registrar = __register_atfork;
    }
    fork_relocks_table = strverscmp(gnu_get_libc_version(), "2.36") >= 0;
    fork_handler_t *ports_handler = os_memory_posix_before_fork;
    if (ports_handler)
        glibc_registrar(before_fork, in_parent, in_child, __dso_handle);
}

static int register_next(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                         void *module)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_first);
    if (prepare && prepare == os_memory_posix_before_fork)
        return 0; /* The port's own registration, which has been seen to. */
    if (fork_relocks_table)
        pthread_mutex_lock(&registering);
    int error = glibc_registrar(prepare, parent, child, module);
    if (fork_relocks_table)
        pthread_mutex_unlock(&registering);
    return error;
}

/* Each shared library has a pthread_atfork of its own, which calls this. */
WEAK int __register_atfork(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                           void *module)
{
    return register_next(prepare, parent, child, module);
}

/* It is hidden, as glibc's is, so that a library's handlers go when that library is closed. */
OS_MEMORY_HIDDEN WEAK int pthread_atfork(fork_handler_t *prepare, fork_handler_t *parent,
                                         fork_handler_t *child)
{
    return register_next(prepare, parent, child, __dso_handle);
}

#endif
