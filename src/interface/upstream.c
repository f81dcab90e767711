/* An adapter's calls on its upstream: see os/memory/vtable.h. */
#include "upstream.h"

#include "offset.h"

/* Only code that has asked os_memory_takes_offsets() sets an offset, and so has linked this. */
OS_MEMORY_REFER_WEAKLY(os_memory_call_allocate_offset)

void os_memory_leave_upstream(hold_t *hold, size_t bytes_before)
{
    os_memory_t *upstream = hold->memory;
    ((os_memory_adapter_t *)hold->caller)->charged_bytes =
        has_trait(upstream, PASSES_THROUGH) ? ((os_memory_adapter_t *)upstream)->charged_bytes
                                            : (ptrdiff_t)(allocated_bytes(upstream) - bytes_before);
    os_memory_leave(hold);
}

void *os_memory_upstream_allocate(os_memory_adapter_t *adapter, os_memory_t *upstream, size_t bytes,
                                  size_t alignment)
{
    hold_t hold;
    if (!is_alignment(alignment) || !os_memory_enter_reclaimed(&hold, &adapter->memory, upstream))
        return NULL;
    size_t bytes_before = allocated_bytes(upstream);
    paused_call_t call = pause_call(adapter);
    request_t request = {bytes, alignment, call.site, call.moving};
    void *block = call.offset ? os_memory_call_allocate_offset(upstream, &request, call.offset)
                              : os_memory_call_allocate(upstream, &request);
    resume_call(adapter, call);
    if (!block)
        os_memory_note_failure(upstream);
    os_memory_leave_upstream(&hold, bytes_before);
    return block;
}

void os_memory_upstream_deallocate(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                   size_t bytes, size_t alignment)
{
    hold_t hold;
    if (block && os_memory_enter(&hold, &adapter->memory, upstream)) {
        os_memory_call_deallocate(upstream, block, bytes, alignment, adapter->site);
        os_memory_leave(&hold);
    }
}

size_t os_memory_upstream_resize(os_memory_adapter_t *adapter, os_memory_t *upstream, void *block,
                                 size_t old_bytes, size_t new_bytes)
{
    hold_t hold;
    if (!os_memory_enter_reclaimed(&hold, &adapter->memory, upstream))
        return 0;
    size_t bytes_before = allocated_bytes(upstream);
    size_t bytes = os_memory_call_resize(upstream, block, old_bytes, new_bytes, adapter->site);
    os_memory_leave_upstream(&hold, bytes_before);
    return bytes;
}

void os_memory_finish_on_plain(os_memory_t *caller, os_memory_t *upstream)
{
    os_memory_report(caller, (os_memory_error_t)take_error(upstream), upstream->pending_address);
}
