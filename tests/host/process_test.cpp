// What needs an operating system: huge arenas, and a process that may die.
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include <os/memory/explain.h>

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

namespace
{

void exit_if_noted(int /*signal*/)
{
    _exit(os_memory_last_misuse.error == OS_MEMORY_ERROR_FOREIGN_POINTER &&
                  os_memory_last_misuse.memory == os_memory_get_null() &&
                  os_memory_last_misuse.address == scratch
              ? 42
              : 1);
}

// Its line is itself a misuse, as may happen to one that allocates.
void print_and_misuse(void *file, const char *line)
{
    (void)!write(*static_cast<int *>(file), line, strlen(line));
    os_memory_deallocate(os_memory_get_null(), scratch + 1, 0, 0);
}

bool traps_and_leaves_a_note(os_memory_print_t *print, void *context)
{
    pid_t child = fork();
    if (child == 0) {
        (void)signal(SIGILL, exit_if_noted);
        (void)signal(SIGTRAP, exit_if_noted);
        os_memory_explain_errors(print, context);
        os_memory_deallocate(os_memory_get_null(), scratch, 0, 0);
        _exit(0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    return WIFEXITED(status) && WEXITSTATUS(status) == 42;
}

} // namespace

TEST(Process, TheFirstErrorHandlerLeavesANoteAndTraps)
{
    CHECK(traps_and_leaves_a_note(nullptr, nullptr));
}

TEST(Process, TheStockHandlerPrintsOnceBeforeThat)
{
    int ends[2];
    char text[1000] = "";
    CHECK(pipe(ends) == 0 && traps_and_leaves_a_note(print_and_misuse, &ends[1]));
    CHECK(read(ends[0], text, sizeof text - 1) > 0);
    CHECK(strstr(text, "os-memory: pointer from elsewhere") == text &&
          !strstr(text + 1, "os-memory"));
    close(ends[0]);
    close(ends[1]);
}
