/*
 * The file that a process writes its trace to. The first process has the path that was given, and
 * each other has that path and its own id. A process keeps its file across exec.
 */
#ifndef OS_MEMORY_TRACE_FILE_H
#define OS_MEMORY_TRACE_FILE_H

#include <stdbool.h>

/* Each says on standard error why it fails. */
bool os_memory_open_trace(const char *path);
bool os_memory_open_trace_of_child(void);

/* The recorder's sink. Each line is written at once, so that a program that dies leaves them all.
 */
void os_memory_write_trace(void *context, const char *line);

#endif
