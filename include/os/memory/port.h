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

/** @cond PRIVATE */
/* If the library has no such lock, the linker's message then says what to do. */
#ifndef OS_MEMORY_COMPARE_EXCHANGE
#define os_memory_spinlock os_memory_spinlock_needs_OS_MEMORY_HARDWARE_LOCK
#endif
/** @endcond */

/**
 * On Cortex-M and RISC-V, a lock that masks this core's interrupts and keeps the other cores out.
 *
 * Give it to a pool that several cores share, whatever the port. It is one lock, which nests, and
 * the `spinlock` and `pico` ports take it too. An unprivileged thread is refused.
 *
 * It needs atomic instructions that work between the cores, and on Cortex-M a main stack for each
 * core at an address of its own. For any other chip, build the library with
 * `OS_MEMORY_HARDWARE_LOCK` and define the three functions below. `pico` needs none of this.
 */
extern const os_memory_lock_t os_memory_spinlock;

/**
 * Yours to define: waits until this core has the chip's lock, such as a hardware semaphore.
 *
 * It is called with interrupts masked, possibly before `main`, and never by the core that has the
 * lock. The library adds the memory barriers. A deferred free takes this lock too, so the NMI and
 * HardFault handlers and unprivileged threads may not defer one.
 */
void os_memory_take_hardware_lock(void);

/** Yours to define: gives that lock up. */
void os_memory_give_hardware_lock(void);

/** Yours to define on Cortex-M: the calling core's number, from 0. RISC-V has `mhartid`. */
unsigned os_memory_get_core_number(void);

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
