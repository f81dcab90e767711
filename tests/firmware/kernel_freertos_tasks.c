/* FreeRTOS's tasks on the test scheduler. As in the kernel, each comes from pvPortMalloc. */
#include <string.h>

#include "scheduler.h"
#include "task.h"

struct task {
    void (*function)(void *);
    void *argument;
    char name[16];
};

static TaskHandle_t tasks[5]; /* by the scheduler's numbers */
static uint32_t count;

static void run(uint32_t number)
{
    tasks[number]->function(tasks[number]->argument);
}

BaseType_t xTaskCreate(void (*function)(void *), const char *name, uint16_t stack_words,
                       void *argument, UBaseType_t priority, TaskHandle_t *created)
{
    (void)priority;
    TaskHandle_t task = pvPortMalloc(sizeof *task + stack_words * sizeof(StackType_t));
    if (!task)
        return -1;
    *task = (struct task){function, argument, ""};
    strncpy(task->name, name, sizeof task->name - 1);
    tasks[++count] = task;
    scheduler_add(run, count);
    if (created)
        *created = task;
    return pdPASS;
}

void vTaskStartScheduler(void)
{
    scheduler_run();
}

void vTaskDelay(TickType_t ticks)
{
    for (uint32_t start = scheduler_switches; scheduler_switches - start < ticks;)
        continue;
}

TaskHandle_t xTaskGetCurrentTaskHandle(void)
{
    return tasks[scheduler_running_task()];
}

char *pcTaskGetName(TaskHandle_t task)
{
    return task->name;
}
