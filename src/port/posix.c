/* POSIX threads: one mutex, which is held across fork. Signal handlers may not allocate. */
#include <os/memory/port.h>

#include <pthread.h>

#include "posix.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static _Thread_local OS_MEMORY_STATIC_TLS uintptr_t depth;

static void lock(void)
{
    if (depth++ == 0)
        pthread_mutex_lock(&mutex);
}

static void unlock(void)
{
    if (--depth == 0)
        pthread_mutex_unlock(&mutex);
}

uintptr_t os_memory_port_enter(void)
{
    lock();
    return 0;
}

void os_memory_port_leave(uintptr_t state)
{
    (void)state;
    unlock();
}

/* Else a child could inherit the mutex locked by a thread that it does not have. */
void os_memory_posix_before_fork(void)
{
    lock();
}

void os_memory_posix_after_fork(void)
{
    unlock();
}

/* Runs before ordinary constructors, so that fork takes their modules' locks before this one. */
OS_MEMORY_BEFORE_CONSTRUCTORS static void hold_across_fork(void)
{
    pthread_atfork(os_memory_posix_before_fork, os_memory_posix_after_fork,
                   os_memory_posix_after_fork);
}
