// Built with -fno-exceptions. It ends with 0 only by way of both handlers, and then abort().
#include <cstdlib>
#include <new>

#include <os/memory.hpp>

static int handlers_called;
#ifdef WITH_PMR
static os::memory::tlsf<4096> heap;
#endif

extern "C" void abort()
{
    std::_Exit(handlers_called == 2 ? 0 : 10);
}

int main()
{
    if (os_memory_get_peak_bytes(os_memory_get_default()) != 0)
        return 11;
    int *volatile number = new int(1);
    delete number;
#ifdef WITH_PMR
    std::pmr::memory_resource *volatile resource = &heap;
    resource->deallocate(resource->allocate(8), 8);
#endif
    const volatile std::size_t too_much = 1U << 30;
    char *volatile block = new (std::nothrow) char[too_much];
    if (block)
        std::_Exit(12);
    std::set_new_handler([] {
        handlers_called++;
        std::set_new_handler(nullptr);
    });
    os::memory::set_failure_handler(
        [](os_memory_t *, std::size_t, std::size_t) { handlers_called++; });
    block = new char[too_much];
    std::_Exit(13);
}
