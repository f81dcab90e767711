// Every form of operator new and delete, over the free store.
#include <new>

#include <os/memory/failure.hpp>

#include "cxx_runtime.hpp"
#include "free_store/store_calls.h"
#include "interface/compiler.h"

// The linker is told to want this symbol, so that it takes this file and not the C++ library's.
extern "C" const char os_memory_new_is_linked = 1;

namespace
{

// Null once there is no new_handler left to ask.
void *try_allocate(const void *site, std::size_t bytes, std::align_val_t alignment)
{
    for (;;) {
        if (void *block =
                os_memory_store_allocate(bytes, static_cast<std::size_t>(alignment), site))
            return block;
        std::new_handler handler = std::get_new_handler();
        if (!handler)
            return nullptr;
        handler();
    }
}

void *allocate(const void *site, std::size_t bytes, std::align_val_t alignment = {})
{
    if (void *block = try_allocate(site, bytes, alignment))
        return block;
    os::memory::call_failure_handler(os_memory_get_default(), bytes,
                                     static_cast<std::size_t>(alignment));
#ifdef __cpp_exceptions
    if (can_throw())
        throw std::bad_alloc();
#endif
    std::abort();
}

void *allocate_or_null(const void *site, std::size_t bytes,
                       std::align_val_t alignment = {}) noexcept
{
    return os::memory::or_null([=] { return try_allocate(site, bytes, alignment); });
}

void deallocate(const void *site, void *block, std::size_t bytes = 0,
                std::align_val_t alignment = {}) noexcept
{
    os_memory_store_deallocate(block, bytes, static_cast<std::size_t>(alignment), site);
}

} // namespace

#define DEFINE_FORMS(NEW, DELETE)                                                                  \
    void *operator NEW(std::size_t bytes)                                                          \
    {                                                                                              \
        return allocate(CALL_SITE, bytes);                                                         \
    }                                                                                              \
    void *operator NEW(std::size_t bytes, std::align_val_t alignment)                              \
    {                                                                                              \
        return allocate(CALL_SITE, bytes, alignment);                                              \
    }                                                                                              \
    void *operator NEW(std::size_t bytes, const std::nothrow_t &) noexcept                         \
    {                                                                                              \
        return allocate_or_null(CALL_SITE, bytes);                                                 \
    }                                                                                              \
    void *operator NEW(std::size_t bytes, std::align_val_t alignment,                              \
                       const std::nothrow_t &) noexcept                                            \
    {                                                                                              \
        return allocate_or_null(CALL_SITE, bytes, alignment);                                      \
    }                                                                                              \
    void operator DELETE(void *block) noexcept                                                     \
    {                                                                                              \
        deallocate(CALL_SITE, block);                                                              \
    }                                                                                              \
    void operator DELETE(void *block, std::size_t bytes) noexcept                                  \
    {                                                                                              \
        deallocate(CALL_SITE, block, bytes);                                                       \
    }                                                                                              \
    void operator DELETE(void *block, std::align_val_t alignment) noexcept                         \
    {                                                                                              \
        deallocate(CALL_SITE, block, 0, alignment);                                                \
    }                                                                                              \
    void operator DELETE(void *block, std::size_t bytes, std::align_val_t alignment) noexcept      \
    {                                                                                              \
        deallocate(CALL_SITE, block, bytes, alignment);                                            \
    }                                                                                              \
    void operator DELETE(void *block, const std::nothrow_t &) noexcept                             \
    {                                                                                              \
        deallocate(CALL_SITE, block);                                                              \
    }                                                                                              \
    void operator DELETE(void *block, std::align_val_t alignment, const std::nothrow_t &) noexcept \
    {                                                                                              \
        deallocate(CALL_SITE, block, 0, alignment);                                                \
    }

DEFINE_FORMS(new, delete)
DEFINE_FORMS(new[], delete[])
