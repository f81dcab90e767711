/**
 * @file
 * The calls that led here, for a tracker's options or a handler of your own.
 */
#ifndef OS_MEMORY_BACKTRACE_H
#define OS_MEMORY_BACKTRACE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Stores at most @p capacity return addresses, innermost first, and says how many.
 *
 * The first is in the caller. On Cortex-M and 32-bit RISC-V it reads each function's prologue, so
 * it needs no unwind tables, frame pointers or compiler flags. It takes no lock and keeps no state.
 * It ends at the start of a task or a handler, at a word that follows no call, at code in another
 * memory than its own, and after a call that is more than 8 KiB into its function. An unprivileged
 * Cortex-M thread gets none.
 *
 * With glibc it asks the compiler's unwinder, which trusts the stack. Elsewhere it stores none.
 */
size_t os_memory_get_backtrace(void **frames, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
