/*
 * Lets one build of new.cpp serve firmware with exceptions and without.
 *
 * libstdc++'s exception support costs some 15 KB of flash, and takes a reserve from the heap before
 * main. So new.cpp refers to it only weakly. A program that can catch, or has a terminate handler,
 * links the personality routine, and that links all that a throw needs, whatever the order of the
 * libraries. In any other program a throw could only end in abort().
 *
 * This is for a static link of a file that is compiled alone and without LTO, as the references
 * of all the code in an object become weak together. It holds definitions, so include it once.
 */
#ifndef OS_MEMORY_CXX_RUNTIME_HPP
#define OS_MEMORY_CXX_RUNTIME_HPP

#include <new>

#include "interface/compiler.h"

#if defined(OS_MEMORY_WEAK_CXX_RUNTIME) && defined(__GLIBCXX__)

/* Throwing, catching and unwinding. */
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_allocate_exception);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_throw);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_begin_catch);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_end_catch);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_end_cleanup);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_call_terminate);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__gxx_personality_v0);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__aeabi_unwind_cpp_pr0);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__aeabi_unwind_cpp_pr1);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_Unwind_Resume);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_ZSt9terminatev);

/* What the classes below refer to: std::exception, and the vtables of their type_info. */
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_ZNSt9exceptionD2Ev);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_ZTISt9exception);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_ZTVN10__cxxabiv117__class_type_infoE);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(_ZTVN10__cxxabiv120__si_class_type_infoE);
OS_MEMORY_REFER_WEAKLY_TO_SYMBOL(__cxa_pure_virtual);

#ifdef __cpp_exceptions

/* It is in one object with __cxa_throw, whose address Clang takes for granted. */
extern "C" WEAK void __cxa_rethrow();

static inline bool can_throw()
{
    return __cxa_rethrow != nullptr;
}

/*
 * A reference to libstdc++'s bad_alloc would link the unwinder. A weak one would be null in a
 * program that only has catch (...). So the class is defined here too: inline, so that its
 * vtable and type_info give way to those of libstdc++, if they are linked.
 */
inline std::bad_alloc::~bad_alloc() noexcept = default;

inline const char *std::bad_alloc::what() const noexcept
{
    return "std::bad_alloc";
}

#endif

/* libstdc++ has this empty function in one object with its pools, which throw. */
#if OS_MEMORY_HAS_INCLUDE(<memory_resource>)
#include <memory_resource>
OS_MEMORY_EMITTED inline std::pmr::memory_resource::~memory_resource() = default;
#endif

#else

static inline bool can_throw()
{
    return true;
}

#endif

#endif
