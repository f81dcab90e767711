// The way through std::pmr::memory_resource, as the replay's heap. ways.c has the others.
#include <cstdlib>
#include <cstring>
#include <new>

#include <os/memory.hpp>

extern "C" {
#include "heap.h"

void *__dso_handle;
}

using resource = std::pmr::memory_resource;

// A request that finds no room aborts. The C library's abort would link its signal handling.
extern "C" void abort()
{
    __builtin_trap();
}

void *heap_open(void *arena, size_t bytes, const job_t *)
{
    alignas(os::memory::pmr_resource) static char storage[sizeof(os::memory::pmr_resource)];
    os_memory_t *heap = os_memory_tlsf_create(arena, bytes);
    return heap ? static_cast<resource *>(new (storage) os::memory::pmr_resource(heap)) : nullptr;
}

void *heap_allocate(void *heap, size_t bytes)
{
    return static_cast<resource *>(heap)->allocate(bytes, OS_MEMORY_ALIGNMENT);
}

void heap_deallocate(void *heap, void *block, size_t bytes)
{
    static_cast<resource *>(heap)->deallocate(block, bytes, OS_MEMORY_ALIGNMENT);
}

void *heap_reallocate(void *heap, void *block, size_t old_bytes, size_t bytes)
{
    void *moved = heap_allocate(heap, bytes);
    std::memcpy(moved, block, old_bytes < bytes ? old_bytes : bytes);
    heap_deallocate(heap, block, old_bytes);
    return moved;
}
