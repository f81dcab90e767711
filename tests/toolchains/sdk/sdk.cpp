// What the SDK compiles into every program: wrappers whose mutex does not nest, and a new.
#include <cstdlib>

extern "C" {

int sdk_wrapped_calls;
static bool is_held;

void *__real_malloc(std::size_t bytes);
void __real_free(void *block);

static void take_mutex()
{
    if (is_held)
        std::_Exit(20);
    is_held = true;
    sdk_wrapped_calls++;
}

void *__wrap_malloc(std::size_t bytes)
{
    take_mutex();
    void *block = __real_malloc(bytes);
    is_held = false;
    return block;
}

void __wrap_free(void *block)
{
    take_mutex();
    __real_free(block);
    is_held = false;
}
}

#ifndef PICO_CXX_DISABLE_ALLOCATION_OVERRIDES
void *operator new(std::size_t bytes)
{
    return std::malloc(bytes);
}

void operator delete(void *block) noexcept
{
    std::free(block);
}
#endif
