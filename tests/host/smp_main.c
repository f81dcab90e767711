/* The FreeRTOS port for several cores, with threads as the cores and a mutex as the task lock. */
#define _DEFAULT_SOURCE

#include <pthread.h>

#include "cases.h"
#include "store.h"
#include "task.h"

static pthread_mutex_t task_lock;

void vTaskSuspendAll(void)
{
    pthread_mutex_lock(&task_lock);
}

BaseType_t xTaskResumeAll(void)
{
    return pthread_mutex_unlock(&task_lock);
}

static void *churn(void *mark)
{
    for (size_t i = 0; i < 50000; i++) {
        void *block = store_malloc(i % 100);
        paint(block, i % 100, (size_t)mark);
        NOTE(is_painted(block, i % 100, (size_t)mark));
        store_free(block);
    }
    return NULL;
}

static void cores_share_the_heap(void)
{
    static char arena[8192];
    pthread_t cores[configNUMBER_OF_CORES];
    os_memory_t *heap = os_memory_tlsf_create(arena, sizeof arena);
    os_memory_set_default(heap);
    for (size_t i = 0; i < COUNT(cores); i++)
        EXPECT(pthread_create(&cores[i], NULL, churn, (void *)i) == 0);
    for (size_t i = 0; i < COUNT(cores); i++)
        pthread_join(cores[i], NULL);
    EXPECT(os_memory_check(heap) && os_memory_get_allocated_chunks(heap) == 0);
}

int main(void)
{
    static const case_t cases[] = {CASE(cores_share_the_heap), {0}};
    pthread_mutexattr_t nesting;
    pthread_mutexattr_init(&nesting);
    pthread_mutexattr_settype(&nesting, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&task_lock, &nesting);
    run_cases(cases);
    return conclude();
}
