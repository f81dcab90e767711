/**
 * @file
 * What the C++ interface does when a request fails, with exceptions and without.
 */
#ifndef OS_MEMORY_FAILURE_HPP
#define OS_MEMORY_FAILURE_HPP

#include <cstdlib>
#include <new>

#include <os/memory.h>

/** @cond PRIVATE */
/* Code with exceptions and without gets different names, so that one program can have both. */
#ifdef __cpp_exceptions
#define OS_MEMORY_FAILURE_MODE throwing
#else
#define OS_MEMORY_FAILURE_MODE aborting
#endif
/** @endcond */

/** The C++ interface. */
namespace os::memory
{

/** Is told of a request that may not give null, and has failed. It should not return. */
using failure_handler = void (*)(os_memory_t *memory, std::size_t bytes, std::size_t alignment);

/** @cond PRIVATE */
inline failure_handler the_failure_handler;
/** @endcond */

/**
 * Sets the failure handler, null for none, and returns the previous one.
 *
 * If there is none, or it returns, `std::bad_alloc` is thrown; without exceptions, `abort` is
 * called. Set it before threads start.
 */
inline failure_handler set_failure_handler(failure_handler handler) noexcept
{
    failure_handler previous = the_failure_handler;
    the_failure_handler = handler;
    return previous;
}

/** @cond PRIVATE */
inline void call_failure_handler(os_memory_t *memory, std::size_t bytes, std::size_t alignment)
{
    if (the_failure_handler)
        the_failure_handler(memory, bytes, alignment);
}

inline namespace OS_MEMORY_FAILURE_MODE
{

[[noreturn]] inline void fail(os_memory_t *memory, std::size_t bytes, std::size_t alignment)
{
    call_failure_handler(memory, bytes, alignment);
#ifdef __cpp_exceptions
    throw std::bad_alloc();
#else
    std::abort();
#endif
}

template <class Allocate>
void *or_null(Allocate allocate) noexcept
{
#ifdef __cpp_exceptions
    try {
        return allocate();
    } catch (...) {
        return nullptr;
    }
#else
    return allocate();
#endif
}

} // namespace OS_MEMORY_FAILURE_MODE
/** @endcond */

} // namespace os::memory

#endif
