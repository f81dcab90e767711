/*
 * Prints the time to allocate and free 1 MiB, for doc/linux.md. It is no test, as times vary.
 *
 *     cc -O2 -fno-builtin large_loop.c && ./a.out && LD_PRELOAD=libos-memory-preload.so ./a.out
 */
#define _DEFAULT_SOURCE

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { RUNS = 15, ROUNDS = 200000 };

static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static double best_time(void)
{
    double best = 1e18;
    for (int run = 0; run < RUNS; run++) {
        double start = nanoseconds();
        for (int round = 0; round < ROUNDS; round++) {
            char *block = malloc(1 << 20);
            *block = 1;
            free(block);
        }
        double each = (nanoseconds() - start) / ROUNDS;
        best = each < best ? each : best;
    }
    return best;
}

static void *idle(void *unused)
{
    pause();
    return unused;
}

int main(void)
{
    pthread_t thread;
    printf("one thread: %.0f ns\n", best_time());
    pthread_create(&thread, NULL, idle, NULL);
    printf("with a second, idle thread: %.0f ns\n", best_time());
}
