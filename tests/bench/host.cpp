// host CALLS...: times allocators on this machine, and prints nanoseconds a call as JSON.
// Each file holds a trace's calls as the engine takes them.
#include <dlfcn.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <functional>
#include <map>
#include <memory>
#include <memory_resource>
#include <string>
#include <vector>

#include <os/memory/resources.h>

#include "job.h"

namespace
{

using calls_t = std::vector<call_t>;

struct slot_t {
    void *block;
    size_t bytes;
};

// Each heap is reached through one indirect call, and each new block is written to.
template <class Heap>
double time_replay(Heap &&heap, const calls_t &calls)
{
    std::vector<slot_t> slots(calls.size());
    auto start = std::chrono::steady_clock::now();
    for (const call_t &call : calls) {
        slot_t &slot = slots[call.slot];
        if (call.kind == DEALLOCATE) {
            heap.deallocate(slot);
            slot.block = nullptr;
        } else {
            slot = {call.kind == ALLOCATE ? heap.allocate(call.bytes)
                                          : heap.reallocate(slot, call.bytes),
                    call.bytes};
            *static_cast<volatile char *>(slot.block) = 1;
        }
    }
    std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    for (slot_t slot : slots)
        if (slot.block)
            heap.deallocate(slot);
    return taken.count() / static_cast<double>(calls.size());
}

struct ours {
    os_memory_t *memory;
    void *allocate(size_t bytes) const { return os_memory_allocate(memory, bytes, 0); }
    void deallocate(slot_t slot) const { os_memory_deallocate(memory, slot.block, 0, 0); }
    void *reallocate(slot_t slot, size_t bytes) const
    {
        return os_memory_reallocate(memory, slot.block, 0, bytes, 0);
    }
};

// The malloc of a shared library, which is loaded so that it replaces nothing.
struct library {
    void *(*allocate)(size_t);
    void (*give_back)(void *);
    void *(*resize)(void *, size_t);

    library(const char *file, const std::string &prefix)
    {
        void *handle = dlopen(file, RTLD_NOW | RTLD_LOCAL);
        if (!handle) {
            (void)std::fprintf(stderr, "%s\n", dlerror());
            std::exit(1);
        }
        allocate = reinterpret_cast<decltype(allocate)>(dlsym(handle, (prefix + "malloc").c_str()));
        give_back = reinterpret_cast<decltype(give_back)>(dlsym(handle, (prefix + "free").c_str()));
        resize = reinterpret_cast<decltype(resize)>(dlsym(handle, (prefix + "realloc").c_str()));
    }
    void deallocate(slot_t slot) const { give_back(slot.block); }
    void *reallocate(slot_t slot, size_t bytes) const { return resize(slot.block, bytes); }
};

struct standard {
    std::pmr::memory_resource *resource;
    void *allocate(size_t bytes) const { return resource->allocate(bytes); }
    void deallocate(slot_t slot) const { resource->deallocate(slot.block, slot.bytes); }
    void *reallocate(slot_t slot, size_t bytes) const
    {
        void *moved = std::memcpy(allocate(bytes), slot.block, std::min(bytes, slot.bytes));
        deallocate(slot);
        return moved;
    }
};

calls_t read_calls(const char *path)
{
    calls_t calls;
    std::ifstream file(path, std::ios::binary);
    for (call_t call; file.read(reinterpret_cast<char *>(&call), sizeof call);)
        calls.push_back(call);
    return calls;
}

} // namespace

int main(int argc, char **argv)
{
    constexpr size_t rounds = 41;
    static constexpr size_t heap_bytes = 1 << 20;
    std::vector<char> arena(64 << 20);
    std::pmr::unsynchronized_pool_resource pool;
    auto in_arena = [](auto create) {
        auto own = std::make_shared<std::vector<char>>(heap_bytes);
        return [own, heap = ours{create(own->data(), own->size())}](const calls_t &calls) {
            return time_replay(heap, calls);
        };
    };
    auto loaded = [](library heap) {
        return [heap](const calls_t &calls) { return time_replay(heap, calls); };
    };
    const std::map<std::string, std::function<double(const calls_t &)>> heaps = {
        {"size_class", in_arena(os_memory_size_class_create)},
        {"tlsf", in_arena(os_memory_tlsf_create)},
        {"compact", in_arena(os_memory_compact_create)},
        {"first_fit", in_arena(os_memory_first_fit_create)},
        {"glibc", loaded({"libc.so.6", ""})},
        {"mimalloc", loaded({"libmimalloc.so.2", "mi_"})},
        {"jemalloc", loaded({"libjemalloc.so.2", ""})},
        {"std::pmr pool",
         [&](const calls_t &calls) { return time_replay(standard{&pool}, calls); }},
        {"std::pmr monotonic",
         [&](const calls_t &calls) {
             std::pmr::monotonic_buffer_resource buffer(arena.data(), arena.size());
             return time_replay(standard{&buffer}, calls);
         }},
    };

    for (int trace = 1; trace < argc; trace++) {
        const calls_t calls = read_calls(argv[trace]);
        std::map<std::string, std::vector<double>> times;
        for (size_t round = 0; round < rounds; round++)
            for (const auto &[name, time] : heaps)
                times[name].push_back(time(calls));
        const char *separator = "{";
        for (auto &[name, all] : times) {
            std::sort(all.begin(), all.end());
            std::printf("%s\"%s\": %.2f", separator, name.c_str(), all[rounds / 2]);
            separator = ", ";
        }
        std::puts("}");
    }
}
