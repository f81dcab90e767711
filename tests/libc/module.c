/* See module.h. Outside a shared library, START may name a section that precedes constructors. */
#include "module.h"

#include <pthread.h>
#include <stdlib.h>

#ifndef START
#define START ".init_array"
#endif

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void module_lock(void)
{
    pthread_mutex_lock(&mutex);
    free(malloc(10));
}

void module_unlock(void)
{
    free(malloc(10));
    pthread_mutex_unlock(&mutex);
}

static void in_child(void)
{
    free(malloc(CHILD_BYTES));
    module_unlock();
}

static void start(void)
{
    pthread_atfork(module_lock, module_unlock, in_child);
}

__attribute__((section(START), used)) static void (*const starter)(void) = start;
