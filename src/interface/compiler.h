/* What is inlined and what is watched, and the library's short names for os/memory/compiler.h. */
#ifndef OS_MEMORY_INTERFACE_COMPILER_H
#define OS_MEMORY_INTERFACE_COMPILER_H

#include <os/memory/compiler.h>

#define likely(condition) OS_MEMORY_EXPECT(!!(condition), 1)
#define unlikely(condition) OS_MEMORY_EXPECT(!!(condition), 0)

/* Whether a sanitizer is told which bytes of an arena the application may touch: see sanitizer.h.
 */
#if defined(OS_MEMORY_HAS_ADDRESS_SANITIZER) && !defined(OS_MEMORY_UNWATCHED)
#define WATCHED_BY_ASAN
#endif

/* For a function that touches tags, links or pages, which the application may not. */
#ifdef WATCHED_BY_ASAN
#define UNWATCHED OS_MEMORY_UNSANITIZED
#else
#define UNWATCHED
#endif

/* The same, for one that is inlined. */
#define ACCESSOR static inline UNWATCHED

/* A step that is inlined in any build: it is a template, or a frame of its own would cost stack. */
#define INLINED static inline OS_MEMORY_ALWAYS_INLINE

/* A step of a hot path that is little longer than a call of it, and so is inlined even at -Os. At
 * -O0 it is not: there each inlined call has its own stack slots, and a frame grows to 700 bytes.
 */
#if defined(WATCHED_BY_ASAN) || !defined(__OPTIMIZE__)
#define BRIEF ACCESSOR
#else
#define BRIEF INLINED
#endif

/* A longer one: inlined, unless the build asks for small code. */
#ifdef __OPTIMIZE_SIZE__
#define HOT ACCESSOR
#else
#define HOT BRIEF
#endif

/* A branch off a hot path: kept apart, so that it costs the hot path no registers and no stack. */
#define ASIDE static UNWATCHED OS_MEMORY_NOINLINE

/* Tells the compiler what it cannot see for itself, so that it leaves a test out. */
#define ASSUME(condition) ((condition) ? (void)0 : OS_MEMORY_UNREACHABLE())

/* Keeps other loads and stores from coming between two that can be one instruction. */
#define KEEP_PAIRED OS_MEMORY_COMPILER_BARRIER

/* For types laid over memory in which the user has stored other types. */
#define MAY_ALIAS OS_MEMORY_MAY_ALIAS

#define SETTLE OS_MEMORY_SETTLE
#define CALL_SITE OS_MEMORY_CALL_SITE
#define WEAK OS_MEMORY_WEAK

/* For a word that is read with no lock held, or written from an interrupt. */
#define load_word OS_MEMORY_LOAD
#define store_word OS_MEMORY_STORE

/* The core includes no header of the C library, so that it builds where there is none. */
#define copy_bytes OS_MEMORY_LIBC(memcpy)
#define move_bytes OS_MEMORY_LIBC(memmove)
#define fill_bytes OS_MEMORY_LIBC(memset)

#endif
