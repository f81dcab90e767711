/*
 * A FreeRTOS application: the kernel and the tasks share one heap, and a report names the task
 * that leaks. Take heap_4.c out of the project, and build with:
 *
 *     set(OS_MEMORY_PORT freertos)
 *     set(OS_MEMORY_KERNEL freertos_kernel)
 *     add_subdirectory(os-memory)
 *     target_link_libraries(application freertos_kernel os::memory-freertos)
 *
 * FreeRTOSConfig.h must set INCLUDE_xTaskGetSchedulerState, INCLUDE_xTaskGetCurrentTaskHandle and
 * INCLUDE_vTaskDelay to 1.
 */
#include <stdio.h>
#include <stdlib.h>

#include <os/memory/tracker.h>

#include "FreeRTOS.h"
#include "task.h"

enum { STACK_WORDS = 512, PRIORITY = 1, ROUNDS = 20 };

static os_memory_t *tracker;
static volatile bool has_begun, is_sensor_done, is_radio_done;

static void begin(void)
{
    while (!has_begun)
        vTaskDelay(1);
}

static void finish(volatile bool *is_done)
{
    for (*is_done = true;;)
        vTaskDelay(100);
}

static void sensor(void *unused)
{
    (void)unused;
    begin();
    for (int round = 0; round < ROUNDS; round++) {
        void *volatile reading = malloc(24);
        vTaskDelay(1);
        free(reading);
    }
    finish(&is_sensor_done);
}

static void radio(void *unused)
{
    (void)unused;
    begin();
    for (int round = 1; round <= ROUNDS; round++) {
        void *packet = pvPortMalloc(100);
        vTaskDelay(1);
        if (round % 10) /* The bug: every tenth packet is lost. */
            vPortFree(packet);
    }
    finish(&is_radio_done);
}

static void print(void *file, const char *line)
{
    (void)fputs(line, file);
}

static void monitor(void *unused)
{
    (void)unused;
    /* The mark comes after the scheduler has made its own tasks. */
    size_t after_start_up = os_memory_tracker_mark(tracker);
    has_begun = true;
    while (!is_sensor_done || !is_radio_done)
        vTaskDelay(1);
    os_memory_tracker_print_leaks(tracker, after_start_up, print, stdout);
    printf("%u bytes are free\n", (unsigned)xPortGetFreeHeapSize());
    exit(0);
}

/* What is allocated before the scheduler runs is no task's. */
static uintptr_t get_task(void)
{
    return xTaskGetSchedulerState() == taskSCHEDULER_NOT_STARTED
               ? 0
               : (uintptr_t)xTaskGetCurrentTaskHandle();
}

/* No task here is deleted. The name of one that was could not be read. */
static const char *get_task_name(uintptr_t task)
{
    return task ? pcTaskGetName((TaskHandle_t)task) : "start-up";
}

void vApplicationMallocFailedHook(void)
{
    abort();
}

int main(void)
{
    puts("Two tasks allocate, and a third reports what they leave");
    const os_memory_tracker_options_t options = {.get_task = get_task,
                                                 .get_task_name = get_task_name};
    tracker = os_memory_tracker_create(os_memory_get_default(), &options);
    os_memory_set_default(tracker);

    xTaskCreate(sensor, "sensor", STACK_WORDS, NULL, PRIORITY, NULL);
    xTaskCreate(radio, "radio", STACK_WORDS, NULL, PRIORITY, NULL);
    xTaskCreate(monitor, "monitor", STACK_WORDS, NULL, PRIORITY, NULL);
    vTaskStartScheduler();
    return 1;
}
