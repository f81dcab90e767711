/* See foreign.h. */
#include "foreign.h"

#include "free_store/free_store.h"
#include "interface/dispatch.h"

static os_memory_foreign_wrapper_t *wrapper;

void os_memory_set_foreign_wrapper(os_memory_foreign_wrapper_t *wrap)
{
    wrapper = wrap;
}

os_memory_t *os_memory_foreign_wrap(os_memory_t *heap)
{
    os_memory_t *wrapped = heap && wrapper ? wrapper(heap) : NULL;
    return wrapped ? wrapped : heap;
}

void os_memory_foreign_destroy(os_memory_t *memory)
{
    while (memory) {
        os_memory_t *upstream = upstream_of(memory);
        os_memory_destroy(memory);
        memory = upstream;
    }
}

void os_memory_foreign_take_over(os_memory_t *memory)
{
    uintptr_t state;
    if (!enter_section(&state, memory))
        return;
    if (!os_memory_store.memory) {
        os_memory_configure(memory, mode_of(memory) | IN_SECTION);
        os_memory_store_begin(memory);
    }
    os_memory_port_leave(state);
    os_memory_set_default(memory);
}

void *os_memory_foreign_record(void *memory, size_t bytes, size_t record_bytes)
{
    size_t gap = gap_to((uintptr_t)memory, sizeof(void *));
    if (!is_arena(memory, bytes) || bytes < gap + record_bytes)
        return NULL;
    unwatch(advance(memory, gap), record_bytes);
    return advance(memory, gap);
}
