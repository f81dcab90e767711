// Resources shared between threads. ThreadSanitizer watches these.
#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

#include "cases.h"
#include "store.h"

#include <CppUTest/TestHarness.h>

namespace
{

std::atomic<int> faults;

std::mutex mutex;
const os_memory_lock_t lock = {[](void *) { return mutex.lock(), uintptr_t{0}; },
                               [](void *, uintptr_t) { mutex.unlock(); }, nullptr};

template <class Allocate, class Release>
void churn(uint32_t seed, Allocate allocate, Release release)
{
    constexpr size_t bytes = 40, calls = 5000;
    const size_t mark = seed;
    void *slots[16] = {};
    for (size_t i = 0; i < calls + COUNT(slots); i++) {
        void *&block = slots[i < calls ? next_random(&seed) % COUNT(slots) : i - calls];
        if (block) {
            faults += !is_painted(block, bytes, mark);
            release(block);
        }
        block = i < calls ? allocate(bytes) : nullptr;
        if (block)
            paint(block, bytes, mark);
    }
}

template <class Work>
void on_four_threads(Work work)
{
    std::vector<std::thread> threads;
    threads.reserve(4);
    for (uint32_t id = 0; id < 4; id++)
        threads.emplace_back(work, id);
    for (std::thread &thread : threads)
        thread.join();
    LONGS_EQUAL(0, faults.exchange(0));
}

void churn_on(os_memory_t *memory, uint32_t id)
{
    churn(
        id, [=](size_t bytes) { return os_memory_allocate(memory, bytes, 0); },
        [=](void *block) {
            id ? os_memory_deallocate(memory, block, 0, 0)
               : os_memory_deallocate_deferred(memory, block);
        });
}

void churn_on_the_store(uint32_t id)
{
    churn(
        id, [](size_t bytes) { return store_malloc(bytes); },
        [](void *block) { store_free(block); });
}

// Each of these goes down a stack of adapters, of which only the top has a lock.
void look_inside(os_memory_t *memory)
{
    os_memory_cursor_t cursor = {};
    os_memory_guard_report_t report;
    for (size_t round = 0; round < 100; round++) {
        faults += !os_memory_check(memory) || os_memory_guard_get_report(memory, &report) ||
                  os_memory_check_step(memory, &cursor, 64) == OS_MEMORY_STEP_DAMAGED ||
                  os_memory_get_fragmentation(memory) > 100 || os_memory_limit_get_failures(memory);
        os_memory_tracker_print_leaks(
            memory, 0, [](void *, const char *) {}, nullptr);
        os_memory_recorder_flush(memory);
    }
}

void expect_empty(os_memory_t *memory)
{
    os_memory_coalesce(memory);
    CHECK(os_memory_check(memory));
    LONGS_EQUAL(0, os_memory_get_allocated_chunks(memory));
}

} // namespace

TEST_GROUP(Threads){};

TEST(Threads, ShareAResourceThatHasALock)
{
    for (const os_memory_subject_t *subject = subjects; subject->create; subject++) {
        os_memory_t *memory = subject->create(nullptr);
        if (memory != os_memory_get_system())
            os_memory_set_lock(memory, &lock);
        on_four_threads([=](uint32_t id) {
            if (id == 3)
                look_inside(memory);
            churn_on(memory, id);
        });
        if (subject->lacks & OS_MEMORY_LACKS_REUSE)
            os_memory_reset(memory);
        expect_empty(memory);
    }
}

TEST(Threads, ShareAFormerDefault)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 65536);
    os_memory_set_default(heap);
    os_memory_set_default(nullptr);
    on_four_threads([=](uint32_t id) { churn_on(heap, id); });
    expect_empty(heap);
}

TEST(Threads, UseTheStoreWhileOneSwapsTheDefault)
{
    minimal_t minimal;
    os_memory_t *heaps[] = {
        os_memory_tlsf_create(scratch, 65536), os_memory_first_fit_create(scratch + 65536, 65536),
        minimal_create(&minimal, os_memory_tlsf_create(scratch + 131072, 65536)), nullptr};
    on_four_threads([&](uint32_t id) {
        size_t swaps = 0;
        churn(
            id,
            [&](size_t bytes) {
                if (id == 0)
                    os_memory_set_default(heaps[swaps++ / 8 % COUNT(heaps)]);
                return store_realloc(store_malloc(1), bytes);
            },
            [=](void *block) {
                id == 1 ? os_memory_deallocate_deferred(nullptr, block) : store_free(block);
            });
    });
    os_memory_set_default(nullptr);
    os_memory_coalesce(os_memory_get_default());
    for (os_memory_t *heap : {heaps[0], heaps[1], minimal.upstream})
        expect_empty(heap);
}

// The heap takes its mutex and then the section, so the default on it must not do the reverse.
TEST(Threads, UseADefaultThatLiesOnAHeapWithAMutex)
{
    for (size_t kind = 0; kind <= ADAPTER_KINDS; kind++) {
        minimal_t minimal;
        os_memory_t *heap = os_memory_tlsf_create(scratch, 65536);
        os_memory_set_lock(heap, &lock);
        os_memory_set_default(heap);
        os_memory_t *top =
            kind < ADAPTER_KINDS ? stack_adapter(kind, heap) : minimal_create(&minimal, heap);
        os_memory_set_default(top);
        on_four_threads([=](uint32_t id) { id % 2 ? churn_on(heap, id) : churn_on_the_store(id); });
        os_memory_set_default(nullptr);
        os_memory_destroy(top);
        expect_empty(heap);
    }
}

TEST(Threads, UseADefaultThatLiesOnALockedAdapterOnTheFirst)
{
    os_memory_t *limit = os_memory_limit_create(os_memory_get_default(), SIZE_MAX);
    os_memory_set_lock(limit, &lock);
    os_memory_t *tracker = os_memory_tracker_create(limit, nullptr);
    os_memory_set_default(tracker);
    on_four_threads([=](uint32_t id) { id % 2 ? churn_on(limit, id) : churn_on_the_store(id); });
    os_memory_set_default(nullptr);
    os_memory_destroy(tracker);
    expect_empty(limit);
    os_memory_destroy(limit);
}

TEST(Threads, NameAndCheckAFormerDefaultWhileOthersUseTheStore)
{
    os_memory_t *heap = os_memory_tlsf_create(scratch, 65536);
    os_memory_set_default(heap);
    void *block = store_malloc(100);
    os_memory_set_default(nullptr);
    on_four_threads([=](uint32_t id) {
        for (size_t round = 0; id < 2 && round < 20000; round++)
            id ? os_memory_set_name(heap, round % 2 ? "radio" : "idle")
               : void(faults += !os_memory_check(heap));
        churn_on_the_store(id);
    });
    store_free(block);
    expect_empty(heap);
}

TEST(Threads, CheckASetWhileOthersUseOneOfItsRegions)
{
    os_memory_regions_t set;
    os_memory_region_t region = {};
    os_memory_set_default(region.memory = os_memory_tlsf_create(scratch, 65536));
    os_memory_t *all = os_memory_regions_create(&set);
    os_memory_set_lock(all, &lock);
    os_memory_regions_add(all, &region);
    on_four_threads([=](uint32_t id) {
        for (size_t round = 0; id == 0 && round < 3000; round++)
            faults += !os_memory_check(all);
        churn_on_the_store(id);
    });
    os_memory_set_default(nullptr);
    expect_empty(all);
}
