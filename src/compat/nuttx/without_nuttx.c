/* In the place of NuttX's kernel: its heaps, tasks, sequence numbers, and listeners for pressure.
 */
#define _GNU_SOURCE

#include "without_nuttx.h"

#include "interface/lock.h"

#ifdef __linux__

#include <errno.h>
#include <signal.h>
#include <unistd.h>

WEAK pid_t os_memory_nuttx_get_pid(void)
{
    return gettid();
}

WEAK bool os_memory_nuttx_is_alive(pid_t pid)
{
    int error = errno;
    bool is_alive = tgkill(getpid(), pid, 0) == 0;
    errno = error;
    return is_alive;
}

#else

WEAK pid_t os_memory_nuttx_get_pid(void)
{
    return 0;
}

WEAK bool os_memory_nuttx_is_alive(pid_t pid)
{
    (void)pid;
    return true;
}

#endif

unsigned long g_mm_seqno;
WEAK struct mm_heap_s *g_mmheap, *g_kmmheap; /* A program may have its own. */
struct os_memory_nuttx_listener *os_memory_nuttx_listeners;

static uintptr_t get_task(void)
{
    return (uintptr_t)os_memory_nuttx_get_pid();
}

/* Every tracked heap is under the critical section. */
static size_t get_sequence(void)
{
    return g_mm_seqno++;
}

static const os_memory_tracker_options_t by_task = {.get_task = get_task,
                                                    .get_sequence = get_sequence};
const os_memory_tracker_options_t *os_memory_nuttx_tracking = &by_task;

void os_memory_nuttx_set_tracking(bool tracks)
{
    os_memory_nuttx_tracking = tracks ? &by_task : NULL;
}

void os_memory_nuttx_listen(struct os_memory_nuttx_listener *listener)
{
    uintptr_t state;
    if (enter_section(&state, listener)) {
        listener->next = os_memory_nuttx_listeners;
        OS_MEMORY_STORE_RELEASE(os_memory_nuttx_listeners, listener);
        os_memory_port_leave(state);
    }
}

static struct os_memory_nuttx_listener *first_listener(void)
{
    return OS_MEMORY_LOAD_ACQUIRE(os_memory_nuttx_listeners);
}

/* What a listener allocates is told to no listener. Another task's requests still are. */
void mm_notify_pressure(size_t remaining, size_t largest)
{
    static uintptr_t notifying; /* the task, plus one */
    uintptr_t task = get_task() + 1;
    if (load_word(notifying) == task)
        return;
    for (struct os_memory_nuttx_listener *each = first_listener(); each; each = each->next) {
        store_word(notifying, task);
        if (remaining <= each->threshold)
            each->notify(each, remaining, largest);
    }
    store_word(notifying, 0);
}

bool os_memory_nuttx_tell_pressure(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    if (first_listener())
        mm_notify_pressure(os_memory_get_free_bytes(memory), os_memory_get_largest_free(memory));
    return first_listener();
}
