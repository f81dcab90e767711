// Catches what new throws as CAUGHT, and neither throws nor names any other exception.
#include <cstdlib>
#include <cstring>
#include <exception>
#include <new>

#ifndef CAUGHT
#define CAUGHT std::bad_alloc
#endif

static void run_out()
{
    const volatile std::size_t too_much = 1U << 30;
    ::operator delete(::operator new(too_much));
}

int main()
{
#ifdef WITH_TERMINATE_HANDLER
    std::set_terminate([] { std::_Exit(0); });
    run_out();
#elif defined(ANYTHING)
    try {
        run_out();
    } catch (...) {
        return 0;
    }
#else
    try {
        run_out();
    } catch (const CAUGHT &caught) {
        return std::strcmp(caught.what(), "std::bad_alloc") != 0;
    }
#endif
    return 10;
}
