// The public headers after CppUTest has made macros of malloc, free, realloc and new.
#include <CppUTest/MemoryLeakDetectorMallocMacros.h>
#include <CppUTest/MemoryLeakDetectorNewMacros.h>
#include <CppUTest/TestHarness.h>

#include <os/memory.h>
#include <os/memory.hpp>
#include <os/memory/conformance.h>
#include <os/memory/port.h>
#include <os/memory/resources.h>
#include <os/memory/vtable.h>

#if !defined(malloc) || !defined(free) || !defined(new)
#error "this test needs the leak detector's macros"
#endif

TEST_GROUP(Headers){};

TEST(Headers, TheSizingMacrosAreConstants)
{
    alignas(max_align_t) static char arena[OS_MEMORY_POOL_ARENA_BYTES(3, 20)];
    static_assert(OS_MEMORY_TLSF_ARENA_BYTES(3, 20) > OS_MEMORY_FIRST_FIT_ARENA_BYTES(3, 20));
    os_memory_t *pool = os_memory_pool_create(arena, sizeof arena, 20);
    LONGS_EQUAL(3, os_memory_get_free_chunks(pool));
}

TEST(Headers, TheInlineCallsHaveAddresses)
{
    auto *volatile allocate = os_memory_allocate;
    auto *volatile deallocate = os_memory_deallocate;
    os_memory_t *memory = os_memory_get_default();
    void *block = allocate(memory, 10, 0);
    CHECK(os_memory_owns(memory, block));
    deallocate(memory, block, 10, 0);
    CHECK_FALSE(os_memory_owns(memory, block));
    POINTERS_EQUAL(os_memory_get_system(), memory);
}
