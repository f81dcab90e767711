/* A port that holds off only tasks, and refuses handlers, as an RTOS's scheduler lock does. */
#ifndef TASK_PORT_H
#define TASK_PORT_H

/* From a handler: a more urgent task runs to its end, at once or when the section is left. */
void wake_urgent_task(void (*task)(void));

#endif
