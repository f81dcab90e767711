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
 * On bare metal, the arena of the first default: its address, or NULL for none, and its @p bytes.
 *
 * The library's weak definition reads the linker script's symbols. It is called once, on first
 * use, under the critical section and possibly before `main`.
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
    enum { os_memory_first_heap = os_memory_general_heap_##kind }

/** @cond PRIVATE */
enum {
    os_memory_general_heap_tlsf,
    os_memory_general_heap_size_class,
    os_memory_general_heap_compact,
    os_memory_general_heap_first_fit,
    os_memory_general_heap_best_fit
};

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
