// os/memory.hpp and os-memory-new, built with exceptions and RTTI and without both.
#include <csetjmp>
#include <list>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include <os/memory.hpp>

#include "cases.h"

namespace
{

using os::memory::pmr_resource;

size_t chunks_of(os_memory_t *memory)
{
    return os_memory_get_allocated_chunks(memory);
}

// Whether a request ends as a failure must: in bad_alloc, or in a handler that does not return.
template <class Request>
bool fails(Request request)
{
#ifdef __cpp_exceptions
    try {
        request();
    } catch (const std::bad_alloc &) {
        return true;
    }
    return false;
#else
    static std::jmp_buf escape;
    // NOLINTNEXTLINE(cert-err52-cpp): the only way out of a handler
    os::memory::set_failure_handler([](os_memory_t *, size_t, size_t) { std::longjmp(escape, 1); });
    if (setjmp(escape)) // NOLINT(cert-err52-cpp)
        return true;
    request();
    return false;
#endif
}

const std::unique_ptr<int> made_before_main = std::make_unique<int>(7);

void new_works_in_a_global_constructor()
{
    EXPECT(os_memory_owns(os_memory_get_default(), made_before_main.get()));
}

void containers_live_in_their_resource()
{
    static os::memory::tlsf<60000> heap;
    size_t elsewhere = chunks_of(os_memory_get_default());
    {
        std::pmr::map<int, std::pmr::string> names(&heap);
        std::pmr::unordered_map<int, std::pmr::vector<int>> lists(&heap);
        for (int i = 0; i < 100; i++) {
            names[i].append(static_cast<size_t>(i), 'x');
            lists[i % 7].push_back(i);
        }
        EXPECT(names[99].size() == 99 && lists[1].back() == 99);
        EXPECT(os_memory_owns(heap.get(), names[99].data()) && chunks_of(heap.get()) > 150);
        EXPECT(chunks_of(os_memory_get_default()) == elsewhere);
    }
    EXPECT(chunks_of(heap.get()) == 0 && os_memory_check(heap.get()));
}

void two_over_the_same_resource_are_equal()
{
    os::memory::first_fit<1024> heap;
    os::memory::compact<1024> other;
    pmr_resource view(heap.get());
    pmr_resource second_view(heap.get());
    std::pmr::monotonic_buffer_resource foreign(&heap);
    EXPECT(view == second_view && view == heap && heap == view && view.is_equal(view));
    EXPECT(view != other && other != heap && view != foreign && foreign != view);
    EXPECT(view != *std::pmr::new_delete_resource());

    std::pmr::vector<int> from({1, 2, 3}, &view);
    const int *data = from.data();
    std::pmr::vector<int> to(&second_view);
    to = std::move(from);
    EXPECT(to.data() == data);
}

void a_full_resource_never_gives_null()
{
    static os::memory::tlsf<2048> heap;
    EXPECT(is_aligned(heap.allocate(10, 128), 128));
    EXPECT(fails([] { (void)heap.allocate(4000); }));
    EXPECT(fails([] { (void)os::memory::allocator<int>(heap.get()).allocate(SIZE_MAX / 4 + 2); }));
    EXPECT(fails([] { os::memory::tlsf<16> too_small; }));
}

void any_pmr_resource_passes_the_conformance_suite()
{
#ifdef __cpp_exceptions // The suite makes requests fail, which std::pmr can only say by throwing.
    static os::memory::tlsf<200000> heap;
    struct pools {
        std::pmr::unsynchronized_pool_resource upstream{{8, 256}, &heap};
        os::memory::c_resource resource{&upstream};
    };
    static std::unique_ptr<pools> made;
    os_memory_subject_t subject = {};
    subject.create = [](void *) { return (made = std::make_unique<pools>())->resource.get(); };
    subject.destroy = [](void *, os_memory_t *) { made.reset(); };
    subject.lacks = OS_MEMORY_LACKS_LIMIT;
    os_memory_test_t outer = os_memory_test;
    size_t failures = os_memory_run_conformance(&subject);
    os_memory_test = outer;
    EXPECT(failures == 0);
#endif
}

void c_code_gets_null_and_the_blocks_left_go_back()
{
    static os::memory::tlsf<8192> heap;
    EXPECT(os::memory::c_resource(&heap).get() == heap.get());
    struct forwarding : std::pmr::memory_resource {
        void *do_allocate(size_t bytes, size_t alignment) override
        {
            return heap.allocate(bytes, alignment);
        }
        void do_deallocate(void *block, size_t bytes, size_t alignment) override
        {
            heap.deallocate(block, bytes, alignment);
        }
        bool do_is_equal(const memory_resource &other) const noexcept override
        {
            return heap.is_equal(other);
        }
    } upstream;
    {
        os::memory::c_resource resource(&upstream);
        void *block = os_memory_allocate(resource.get(), 100, 64);
        EXPECT(resource.get() != heap.get() && os_memory_owns(heap.get(), block));
        EXPECT(os_memory_reallocate(resource.get(), block, 0, 1000, 0));
#ifdef __cpp_exceptions
        EXPECT(!os_memory_allocate(resource.get(), 9000, 0));
#endif
    }
    EXPECT(chunks_of(heap.get()) == 0);
}

struct alignas(64) widget {
    static inline int live;
    int number;
    explicit widget(int value) : number(value)
    {
#ifdef __cpp_exceptions
        if (value < 0)
            throw std::bad_alloc();
#endif
        live++;
    }
    ~widget()
    {
        live--;
    }
};

void a_typed_pool_holds_exactly_its_count()
{
    static os::memory::pool<widget, 2> widgets;
#ifdef __cpp_exceptions
    EXPECT(fails([] { widgets.create(-1); }));
#endif
    widget *first = widgets.create(1);
    {
        auto second = widgets.make(2);
        EXPECT(first && second && second->number == 2 && is_aligned(second.get(), 64));
        EXPECT(!widgets.create(3) && widget::live == 2);
    }
    widgets.destroy(first);
    widgets.destroy(first);
    widgets.destroy(nullptr);
    EXPECT(reported(OS_MEMORY_ERROR_DOUBLE_FREE, first) && widget::live == 0);
}

void the_allocator_serves_standard_containers()
{
    using list = std::list<int, os::memory::allocator<int>>;
    os::memory::first_fit<1024> heap;
    list ours({1, 2, 3}, heap.get());
    list theirs = {4};
    EXPECT(chunks_of(heap.get()) == 3 && ours.get_allocator() != theirs.get_allocator());
    ours.swap(theirs);
    theirs.clear();
    EXPECT(chunks_of(heap.get()) == 0 && theirs.get_allocator().get() == heap.get());
}

void a_scoped_default_may_be_outlived_by_its_blocks_or_outlive_them()
{
    os_memory_t *first = os_memory_get_default();
    alignas(max_align_t) static char place[sizeof(os::memory::tlsf<4096>)];
    auto *heap = new (place) os::memory::tlsf<4096>;
    void *blocks[2];
    {
        os::memory::scoped_default scope(*heap);
        for (void *&block : blocks)
            block = operator new(4);
    }
    EXPECT(os_memory_get_default() == first && chunks_of(heap->get()) == 2);
    operator delete(blocks[0]);
    EXPECT(chunks_of(heap->get()) == 1);
    std::destroy_at(heap);
    void *volatile orphan = blocks[1];
    operator delete(orphan);
    EXPECT(one_error_at(orphan));
}

void every_form_of_new_and_delete_uses_the_default()
{
    constexpr std::align_val_t wide{256};
    size_t live = chunks_of(os_memory_get_default());
    void
        *const blocks[] =
            {
                operator new(0),
                operator new(9),
                operator new(9, std::nothrow),
                operator new[](0),
                operator new[](9),
                operator new[](9, std::nothrow),
                operator new(9, wide),
                operator new(9, wide),
                operator new(9, wide, std::nothrow),
                operator new[](9, wide),
                operator new[](9, wide),
                operator new[](9, wide, std::nothrow),
            };
    EXPECT(chunks_of(os_memory_get_default()) == live + COUNT(blocks));
    for (size_t i = 6; i < COUNT(blocks); i++)
        EXPECT(is_aligned(blocks[i], 256));
    operator delete(blocks[0]);
    operator delete(blocks[1], 9);
    operator delete(blocks[2], std::nothrow);
    operator delete[](blocks[3]);
    operator delete[](blocks[4], 9);
    operator delete[](blocks[5], std::nothrow);
    operator delete(blocks[6], wide);
    operator delete(blocks[7], 9, wide);
    operator delete(blocks[8], wide, std::nothrow);
    operator delete[](blocks[9], wide);
    operator delete[](blocks[10], 9, wide);
    operator delete[](blocks[11], wide, std::nothrow);
    operator delete(nullptr);
    EXPECT(chunks_of(os_memory_get_default()) == live);
}

void the_new_handler_is_asked_until_there_is_room_or_it_gives_up()
{
    static os::memory::tlsf<8192> heap;
    static std::unique_ptr<char[]> reserves[3];
    static size_t calls;
    os::memory::scoped_default scope(heap);
    for (auto &reserve : reserves)
        reserve = std::make_unique<char[]>(2000);
    std::set_new_handler([] {
        reserves[calls++].reset();
        if (calls == COUNT(reserves))
            std::set_new_handler(nullptr);
    });
    operator delete(operator new(3500));
    EXPECT(calls == 2 && !operator new(9000, std::nothrow) && calls == 3);
    EXPECT(fails([] { operator delete(operator new(9000)); }));
#ifdef __cpp_exceptions
    std::set_new_handler([] { throw std::bad_alloc(); });
    EXPECT(!operator new[](9000, std::nothrow));
    std::set_new_handler(nullptr);
#endif
}

} // namespace

int main()
{
    static const case_t cases[] = {
        CASE(new_works_in_a_global_constructor),
        CASE(containers_live_in_their_resource),
        CASE(two_over_the_same_resource_are_equal),
        CASE(a_full_resource_never_gives_null),
        CASE(any_pmr_resource_passes_the_conformance_suite),
        CASE(c_code_gets_null_and_the_blocks_left_go_back),
        CASE(a_typed_pool_holds_exactly_its_count),
        CASE(the_allocator_serves_standard_containers),
        CASE(a_scoped_default_may_be_outlived_by_its_blocks_or_outlive_them),
        CASE(every_form_of_new_and_delete_uses_the_default),
        CASE(the_new_handler_is_asked_until_there_is_room_or_it_gives_up),
        {},
    };
    run_cases(cases);
    return conclude();
}
