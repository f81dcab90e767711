/*
 * Marks which bytes the application may touch, for AddressSanitizer or Valgrind. In any other build
 * all of this is nothing. The library's own accesses are exempt: see UNWATCHED, and pause_watch().
 */
#ifndef OS_MEMORY_SANITIZER_H
#define OS_MEMORY_SANITIZER_H

#include "arithmetic.h"

#ifdef WATCHED_BY_ASAN

#include <sanitizer/asan_interface.h>

#define IS_WATCHED_BUILD 1
#define forbid __asan_poison_memory_region
#define unwatch __asan_unpoison_memory_region
#define unwatch_unwritten __asan_unpoison_memory_region
#define pause_watch() (void)0
#define resume_watch() (void)0

#elif defined(OS_MEMORY_VALGRIND)

#include <valgrind/memcheck.h>

#define IS_WATCHED_BUILD 1
#define forbid (void)VALGRIND_MAKE_MEM_NOACCESS
#define unwatch (void)VALGRIND_MAKE_MEM_DEFINED
#define unwatch_unwritten (void)VALGRIND_MAKE_MEM_UNDEFINED
#define pause_watch() VALGRIND_DISABLE_ERROR_REPORTING
#define resume_watch() VALGRIND_ENABLE_ERROR_REPORTING

#else

#define IS_WATCHED_BUILD 0
#define unwatch(start, bytes) (void)0
#define pause_watch() (void)0
#define resume_watch() (void)0

#endif

#endif
