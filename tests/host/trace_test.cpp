// Replays what real programs asked of their heaps, checking the contents of every block.
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "cases.h"

#include <CppUTest/TestHarness.h>

namespace
{

size_t replay(os_memory_t *heap, const std::filesystem::path &path)
{
    std::map<size_t, std::pair<void *, size_t>> live;
    std::ifstream file(path);
    size_t calls = 0;
    for (std::string line; std::getline(file, line);) {
        char kind = 0;
        size_t slot = 0;
        size_t bytes = 0;
        if (!(std::istringstream(line) >> kind >> slot >> bytes) && kind != 'f')
            continue;
        auto &[block, old_bytes] = live[slot];
        CHECK(is_painted(block, old_bytes, slot));
        if (kind == 'f') {
            os_memory_deallocate(heap, block, 0, 0);
            live.erase(slot);
        } else {
            block = os_memory_reallocate(heap, block, 0, bytes, 0);
            CHECK(block && is_painted(block, std::min(old_bytes, bytes), slot));
            paint(block, old_bytes = bytes, slot);
        }
        if (++calls % 2000 == 0)
            CHECK(os_memory_check(heap));
    }
    LONGS_EQUAL(live.size(), os_memory_get_allocated_chunks(heap));
    for (auto &[slot, entry] : live) {
        CHECK(is_painted(entry.first, entry.second, slot));
        os_memory_deallocate(heap, entry.first, entry.second, 0);
    }
    return calls;
}

} // namespace

TEST_GROUP(Traces){};

TEST(Traces, LeaveEveryHeapWhole)
{
    FOR_EACH_HEAP (create) {
        size_t calls = 0;
        for (const auto &entry : std::filesystem::recursive_directory_iterator(TRACES)) {
            if (entry.path().extension() != ".trace")
                continue;
            os_memory_t *heap = create(scratch, 400000);
            os_memory_statistics_t fresh = os_memory_get_statistics(heap);
            calls += replay(heap, entry.path());
            os_memory_coalesce(heap);
            CHECK(is_unchanged(heap, &fresh));
        }
        CHECK(calls > 300000);
    }
}
