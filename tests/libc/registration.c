/* One thread forks while another registers so many handlers that glibc allocates for them. */
#define _DEFAULT_SOURCE

#include <pthread.h>
#include <unistd.h>

#include <os/memory/port.h>

static void *fork_once(void *unused)
{
    usleep(30000);
    if (fork() == 0)
        _exit(0);
    return unused;
}

static void *register_many(void *unused)
{
    usleep(60000);
    for (int i = 0; i < 100; i++)
        pthread_atfork(NULL, NULL, NULL);
    return unused;
}

/* Both wait for the section, and the fork gets it first. */
int main(void)
{
    pthread_t forker, registrar;
    alarm(10);
    uintptr_t state = os_memory_port_enter();
    pthread_create(&forker, NULL, fork_once, NULL);
    pthread_create(&registrar, NULL, register_many, NULL);
    usleep(90000);
    os_memory_port_leave(state);
    return pthread_join(forker, NULL) || pthread_join(registrar, NULL);
}
