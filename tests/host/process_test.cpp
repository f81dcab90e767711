// What needs an operating system: huge arenas, and a process that may die.
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cases.h"

#include <CppUTest/TestHarness.h>

TEST_GROUP(Process){};

TEST(Process, AHeapMayHaveGibibytes)
{
    constexpr size_t gibibyte = size_t{1} << 30;
    constexpr size_t bytes = 6 * gibibyte;
    void *arena = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(arena != MAP_FAILED);
    FOR_EACH_HEAP (create) {
        os_memory_t *heap = create(arena, bytes);
        size_t whole = os_memory_get_largest_free(heap);
        CHECK(whole > bytes - bytes / (create == os_memory_compact_create ? 60 : 200));
        void *large = os_memory_allocate(heap, 4 * gibibyte + 1, 0);
        void *aligned = os_memory_allocate(heap, 100, gibibyte);
        CHECK(large && aligned && is_aligned(aligned, gibibyte) && os_memory_check(heap));
        os_memory_deallocate(heap, large, 0, 0);
        os_memory_deallocate(heap, aligned, 0, 0);
        UNSIGNED_LONGS_EQUAL(whole, os_memory_get_largest_free(heap));
    }
    munmap(arena, bytes);
}

TEST(Process, TheFirstErrorHandlerTraps)
{
    pid_t child = fork();
    if (child == 0) {
        os_memory_set_error_handler(nullptr);
        os_memory_deallocate(os_memory_get_null(), scratch, 0, 0);
        _exit(0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    CHECK(WIFSIGNALED(status));
}
