/* What the library asks of the compiler beyond C11. GCC and Clang have all of it. */
#ifndef OS_MEMORY_COMPILER_H
#define OS_MEMORY_COMPILER_H

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Whether a sanitizer is told which bytes of an arena the application may touch: see sanitizer.h.
 */
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define HAS_ADDRESS_SANITIZER
#endif
#endif
#if (defined(HAS_ADDRESS_SANITIZER) || defined(__SANITIZE_ADDRESS__)) &&                           \
    !defined(OS_MEMORY_UNWATCHED)
#define WATCHED_BY_ASAN
#endif

/* For a function that touches tags, links or pages, which the application may not. */
#ifdef WATCHED_BY_ASAN
#define UNWATCHED __attribute__((no_sanitize_address))
#else
#define UNWATCHED
#endif

/* The same, for one that is inlined. */
#define ACCESSOR static inline UNWATCHED

/* A step of a hot path that is little longer than a call of it, and so is inlined even at -Os. */
#ifdef WATCHED_BY_ASAN
#define BRIEF ACCESSOR
#else
#define BRIEF static inline __attribute__((always_inline))
#endif

/* A longer one: inlined, unless the build asks for small code. */
#ifdef __OPTIMIZE_SIZE__
#define HOT ACCESSOR
#else
#define HOT BRIEF
#endif

/* A step that is inlined in any build: it is a template, or a frame of its own would cost stack. */
#define INLINED static inline __attribute__((always_inline))

/* A branch off a hot path: kept apart, so that it costs the hot path no registers and no stack. */
#define ASIDE static UNWATCHED __attribute__((noinline))

/* Has a value worked out once, as it is written. Else GCC folds it into each use, and spills. */
#define SETTLE(variable) __asm__("" : "+r"(variable))

/* Tells the compiler what it cannot see for itself, so that it leaves a test out. */
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

/* Keeps other loads and stores from coming between two that can be one instruction. */
#define KEEP_PAIRED() __atomic_signal_fence(__ATOMIC_SEQ_CST)

/* Where the running function will return to. It must not be inlined into the application. */
#define CALL_SITE __builtin_return_address(0)

/* For types laid over memory in which the user has stored other types. */
#define MAY_ALIAS __attribute__((may_alias))

/* For a word that is read with no lock held, or written from an interrupt. */
#define load_word OS_MEMORY_LOAD
#if __GCC_ATOMIC_POINTER_LOCK_FREE == 2
#define store_word(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELAXED)
#else
#define store_word(word, value) (void)(*(__typeof__(word) volatile *)&(word) = (value))
#endif

#define WEAK __attribute__((weak))

/* The core includes no header of the C library, so that it builds where there is none. */
#define copy_bytes __builtin_memcpy
#define move_bytes __builtin_memmove
#define fill_bytes __builtin_memset

#endif
