/*
 * fork SCENE...: forks while other threads hold locks and allocate. A deadlock ends in SIGALRM.
 *
 * The pauses line the threads up for a deadlock. A right library passes whatever their timing.
 * With ON_THE_CORE it allocates from the default resource, and not by malloc.
 */
#define _DEFAULT_SOURCE

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <os/memory.h>

#include "module.h"

static void pause_for(unsigned steps)
{
    usleep(steps * 30000);
}

static void allocate(void)
{
#ifdef ON_THE_CORE
    os_memory_t *memory = os_memory_get_default();
    os_memory_deallocate(memory, os_memory_allocate(memory, 100, 0), 0, 0);
#else
    free(malloc(100));
#endif
}

static pthread_t start(void *(*run)(void *), void *argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, run, argument))
        abort();
    pause_for(1);
    return thread;
}

static void *flush_all(void *unused)
{
    (void)fflush(NULL);
    allocate();
    return unused;
}

/* Afterwards, in both processes, another thread can use the streams and the heap. */
static void *fork_and_go_on(void *unused)
{
    int status = 0;
    pid_t child = fork();
    alarm(10);
    pthread_join(start(flush_all, NULL), NULL);
    if (child == 0)
        _exit(0);
    if (waitpid(child, &status, 0) != child || status)
        abort();
    return unused;
}

static void *work_in_the_module(void *unused)
{
    module_lock();
    pause_for(2);
    flush_all(NULL);
    module_unlock();
    return unused;
}

static void while_a_module_allocates(void)
{
    pthread_t worker = start(work_in_the_module, NULL);
    fork_and_go_on(NULL);
    pthread_join(worker, NULL);
}

static void *allocate_in_a_stream(void *stream)
{
    flockfile(stream);
    pause_for(3);
    allocate();
    funlockfile(stream);
    return NULL;
}

static void while_a_stream_allocates(void)
{
    pthread_t reader = start(allocate_in_a_stream, tmpfile());
    pthread_t flusher = start(flush_all, NULL);
    fork_and_go_on(NULL);
    pthread_join(reader, NULL);
    pthread_join(flusher, NULL);
}

int main(int count, char **scenes)
{
    for (int i = 1; i < count; i++) {
        alarm(10);
        if (strcmp(scenes[i], "alone") == 0)
            fork_and_go_on(NULL);
        else if (strcmp(scenes[i], "module") == 0)
            while_a_module_allocates();
        else if (strcmp(scenes[i], "stream") == 0)
            while_a_stream_allocates();
        else
            return 2;
    }
}
