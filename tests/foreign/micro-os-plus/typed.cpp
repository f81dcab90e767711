// The C++ rows of the manual's table for µOS++: resources that hold their own arena.
#include <cmsis-plus/rtos/os-c-api.h>
#include <vector>

#include <os/memory.hpp>

#include "cases.h"

namespace
{

void a_heap_holds_its_arena()
{
    os::memory::first_fit<1024> first_fit;
    os::memory::tlsf<1024> tlsf;
    std::vector<int, os::memory::allocator<int>> one(10, 0, first_fit.get());
    std::pmr::vector<int> other(10, 0, &tlsf);
    EXPECT(os_memory_owns(first_fit.get(), one.data()) && os_memory_owns(tlsf.get(), other.data()));
}

void a_typed_pool_holds_its_count()
{
    os::memory::pool<long, 2> pool;
    auto first = pool.make(1), second = pool.make(2);
    EXPECT(*first == 1 && *second == 2 && !pool.make(3));
    first.reset();
    EXPECT(pool.make(3) != nullptr);
}

} // namespace

int os_main(int, char *[])
{
    static const case_t cases[] = {
        CASE(a_heap_holds_its_arena), CASE(a_typed_pool_holds_its_count), {}};
    run_cases(cases);
    return conclude();
}
