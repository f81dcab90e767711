/*
 * ThreadX, one core: holds off preemption as the kernel's own services do, so that interrupts are
 * never held up. A handler that allocates is refused.
 *
 * The public calls will not do. A timer's function may not wait for a mutex, and no preemption
 * threshold keeps a thread of priority 0 from the end of its time slice.
 */
#include <os/memory/port.h>

#if !OS_MEMORY_HAS_INCLUDE("tx_api.h")
#error "This port needs the kernel's headers. In CMake, name them by OS_MEMORY_KERNEL."
#endif

#include "tx_api.h"
#include "tx_initialize.h"
#include "tx_thread.h"

#include "context.h"

#ifdef TX_THREAD_SMP_MAX_CORES
#error "The threadx port is for one core. ThreadX SMP needs a lock that keeps the other cores out."
#endif

static bool is_in_handler(void)
{
#ifdef OS_MEMORY_IN_INTERRUPT
    return OS_MEMORY_IN_INTERRUPT();
#else
    ULONG nesting = TX_THREAD_GET_SYSTEM_STATE();
    return nesting && nesting < TX_INITIALIZE_IN_PROGRESS;
#endif
}

/*
 * The kernel is left alone where no other thread can run: its check for preemption would start a
 * thread too early, or unmask the caller. The count needs no masking, because a handler leaves it
 * as it found it, and threads are switched only while it is 0.
 */
uintptr_t os_memory_port_enter(void)
{
    if (is_in_handler())
        return OS_MEMORY_LOCK_REFUSED;
    if (get_masks() || !_tx_thread_current_ptr)
        return false;
    _tx_thread_preempt_disable++;
    OS_MEMORY_COMPILER_BARRIER();
    return true;
}

void os_memory_port_leave(uintptr_t state)
{
    if (!state)
        return;
    OS_MEMORY_COMPILER_BARRIER();
    _tx_thread_preempt_disable--;
    _tx_thread_system_preempt_check();
}
