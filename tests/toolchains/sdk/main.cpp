// The wrapped malloc, the C library and new all take their blocks from the default resource.
#include <cstdlib>
#include <cstring>

#include <os/memory.h>

extern "C" int sdk_wrapped_calls;

int main()
{
    os_memory_t *heap = os_memory_get_default();
    void *wrapped = std::malloc(10);
    char *copy = strdup("text");
    int *number = new int;
    bool are_ours = os_memory_get_allocated_chunks(heap) == 3;
    std::free(wrapped);
    os_memory_deallocate_deferred(nullptr, copy);
    delete number;
    os_memory_coalesce(heap);
    return !(are_ours && sdk_wrapped_calls == 2 && os_memory_get_allocated_chunks(heap) == 0);
}
