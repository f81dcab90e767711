/**
 * @file
 * The critical section: the library's one dependence on a scheduler.
 *
 * The library is built with one port (the CMake option `OS_MEMORY_PORT`). An application or RTOS
 * overrides it by defining both functions in an object file of its own. Also here: where the first
 * default finds its memory on bare metal.
 */
#ifndef OS_MEMORY_PORT_H
#define OS_MEMORY_PORT_H

#include <os/memory/compact.h>
#include <os/memory/first_fit.h>
#include <os/memory/size_class.h>
#include <os/memory/tlsf.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Keeps out every other context that may allocate. Must nest, and must work before `main`.
 *
 * Returns a state for os_memory_port_leave(). Where it cannot protect the caller, as under a
 * scheduler lock in an interrupt, it returns #OS_MEMORY_LOCK_REFUSED and no leave follows.
 */
uintptr_t os_memory_port_enter(void);

/** Undoes the os_memory_port_enter() that returned @p state. */
void os_memory_port_leave(uintptr_t state);

/**
 * On Cortex-M and RISC-V, a lock that masks all interrupts, whatever the port.
 *
 * Give it to a pool that handlers and tasks share on one core.
 */
extern const os_memory_lock_t os_memory_interrupt_mask;

/**
 * In the `freertos` port under the kernel's second MPU wrappers, the mutex that `malloc` takes.
 *
 * With access control lists, give it to `vGrantAccessToSemaphore` for each unprivileged task.
 */
void *os_memory_freertos_get_mutex(void);

/**
 * On bare metal, the arena of the first default: its address, or NULL for none, and its @p bytes.
 *
 * Define it to choose the memory yourself. It is called under the critical section on first use,
 * possibly before `main`, and again on each use until it has given an arena or the default is
 * swapped. The library's own gives the RAM that the linker script leaves free, which the heap then
 * takes as it needs it.
 */
void *os_memory_get_first_arena(size_t *bytes);

/**
 * Picks the kind of heap that is made in that arena: `tlsf`, `compact`, `size_class`, `first_fit`
 * or `best_fit`. The other kinds are then not linked. Without this line the heap is a `tlsf`.
 *
 * Write it once, outside any function: `OS_MEMORY_FIRST_HEAP(first_fit);`
 */
#define OS_MEMORY_FIRST_HEAP(kind)                                                                 \
    OS_MEMORY_C_LINKAGE os_memory_t *os_memory_create_first_heap(void *arena, size_t bytes)        \
    {                                                                                              \
        return os_memory_##kind##_create(arena, bytes);                                            \
    }                                                                                              \
    OS_MEMORY_C_LINKAGE const struct os_memory_growth_s *os_memory_get_first_growth(void)          \
    {                                                                                              \
        return &os_memory_##kind##_growth;                                                         \
    }                                                                                              \
    enum { os_memory_first_heap_is_picked }

/** @cond PRIVATE */
extern const struct os_memory_growth_s os_memory_tlsf_growth, os_memory_compact_growth,
    os_memory_size_class_growth, os_memory_first_fit_growth, os_memory_best_fit_growth;

const struct os_memory_growth_s *os_memory_get_first_growth(void);
os_memory_t *os_memory_create_first_heap(void *arena, size_t bytes);

#ifdef __cplusplus
#define OS_MEMORY_C_LINKAGE extern "C"
#else
#define OS_MEMORY_C_LINKAGE
#endif
/** @endcond */

#ifdef __cplusplus
}
#endif

#endif
