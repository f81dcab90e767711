/*
 * Tells AddressSanitizer or Valgrind which bytes of an arena the application may touch: those that
 * it asked for. In any other build all of this is nothing.
 *
 * A watched resource has a gate from its creation on, and the gate calls it through the functions
 * here. The library's own accesses are exempt: see UNWATCHED, and begin_unwatched().
 */
#ifndef OS_MEMORY_WATCH_H
#define OS_MEMORY_WATCH_H

#include "resource.h"

#if defined(WATCHED_BY_ASAN) || defined(OS_MEMORY_VALGRIND)

bool os_memory_is_watched(const os_memory_t *memory);
/* For a new resource, or NULL, which it returns. */
os_memory_t *os_memory_watch(os_memory_t *memory);
void os_memory_watch_free_chunks(os_memory_t *memory);
void os_memory_unwatch_resource(os_memory_t *memory);
/* For memory that may have been watched, and is about to be written to. */
void os_memory_unwatch(const void *start, size_t bytes);
void os_memory_pause_watch(bool paused);
void *os_memory_watched_allocate(os_memory_t *memory, size_t bytes, size_t alignment);
void os_memory_watched_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment);
size_t os_memory_watched_resize(os_memory_t *memory, void *block, size_t old_bytes,
                                size_t new_bytes);

#define is_watched os_memory_is_watched
#define watch os_memory_watch
#define watch_free_chunks os_memory_watch_free_chunks
#define unwatch_resource os_memory_unwatch_resource
#define unwatch os_memory_unwatch
#define begin_unwatched() os_memory_pause_watch(true)
#define end_unwatched() os_memory_pause_watch(false)
#define call_allocate os_memory_watched_allocate
#define call_deallocate_watched os_memory_watched_deallocate
#define call_resize os_memory_watched_resize

#else

#define is_watched(memory) false
#define watch(memory) (memory)
#define watch_free_chunks(memory) (void)0
#define unwatch_resource(memory) (void)0
#define unwatch(start, bytes) (void)0
#define begin_unwatched() (void)0
#define end_unwatched() (void)0
#define call_allocate(memory, ...) (memory)->calls->allocate(memory, __VA_ARGS__)
#define call_deallocate_watched call_deallocate
#define call_resize(memory, ...) (memory)->calls->resize(memory, __VA_ARGS__)

#endif

#endif
