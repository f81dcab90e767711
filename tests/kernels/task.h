/* See FreeRTOS.h. */
#ifndef INC_TASK_H
#define INC_TASK_H

#include "FreeRTOS.h"

#define taskSCHEDULER_SUSPENDED ((BaseType_t)0)
#define taskSCHEDULER_NOT_STARTED ((BaseType_t)1)
#define taskSCHEDULER_RUNNING ((BaseType_t)2)

typedef struct task *TaskHandle_t;

BaseType_t xTaskCreate(void (*function)(void *), const char *name, uint16_t stack_words,
                       void *argument, UBaseType_t priority, TaskHandle_t *created);
void vTaskStartScheduler(void);
void vTaskDelay(TickType_t ticks);
TaskHandle_t xTaskGetCurrentTaskHandle(void);
char *pcTaskGetName(TaskHandle_t task);

void vTaskSuspendAll(void);
BaseType_t xTaskResumeAll(void);
BaseType_t xTaskGetSchedulerState(void);

#endif
