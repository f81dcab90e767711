// Uses std::pmr without exceptions, and so has no need of the unwinder.
#include <os/memory.hpp>

int main()
{
    os::memory::tlsf<4096> heap;
    std::pmr::memory_resource *volatile resource = &heap;
    resource->deallocate(resource->allocate(8), 8);
#ifdef USES_LIBSTDCXX // which has the base class too
    return !std::pmr::get_default_resource();
#else
    return 0;
#endif
}
