/* Deallocating from an interrupt. The gate and the free store take the blocks back. */
#include "free_store.h"
#include "interface/gate.h"

void os_memory_deallocate_deferred(os_memory_t *memory, void *block)
{
    if (!block)
        return;
    if (memory) {
        add_to_pile(&memory->deferred, block);
        if (memory->entry.allocate != os_memory_gate_allocate)
            memory->entry.allocate = os_memory_gate_allocate;
    } else {
        add_to_pile(&os_memory_store_deferred, block);
    }
    /* The next malloc takes the long way, which looks at the piles. */
    if (!memory || memory == __atomic_load_n(&os_memory_store_shortcut.memory, __ATOMIC_RELAXED))
        os_memory_store_divert();
}
