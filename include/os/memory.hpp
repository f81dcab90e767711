/**
 * @file
 * The library for C++17. All of it also works under `-fno-exceptions -fno-rtti`.
 *
 * A request that fails never gives null: see os::memory::set_failure_handler().
 */
#ifndef OS_MEMORY_HPP
#define OS_MEMORY_HPP

#include <os/memory/compiler.h>

/* Keeps a leak detector's macro, such as CppUTest's, away from placement new. */
OS_MEMORY_SAVE_MACRO("new")
#undef new

#include <cstring>
#include <memory>
#include <memory_resource>
#include <type_traits>
#include <utility>

#include <os/memory/failure.hpp>
#include <os/memory/resources.h>

namespace os::memory
{

/** @cond PRIVATE */
namespace detail
{

/*
 * Asks a std::pmr::memory_resource for the os_memory_t behind it, without RTTI. The question is put
 * through is_equal(), where a pmr_resource knows it by its vtable pointer, and answers.
 */
class question final : public std::pmr::memory_resource
{
public:
    static os_memory_t *ask(const memory_resource &asked) noexcept
    {
        question it(&asked);
        (void)asked.is_equal(it);
        return it.answer_;
    }

    static bool answer(const memory_resource &maybe, const memory_resource *who,
                       os_memory_t *memory) noexcept
    {
        const question model(nullptr);
        if (std::memcmp(static_cast<const void *>(&maybe), static_cast<const void *>(&model),
                        sizeof(void *)) != 0)
            return false;
        const question &it = *std::launder(static_cast<const question *>(&maybe));
        if (it.asked_ == who)
            it.answer_ = memory;
        return true;
    }

private:
    explicit question(const memory_resource *asked) noexcept : asked_(asked) {}
    void *do_allocate(std::size_t, std::size_t) override { std::abort(); }
    void do_deallocate(void *, std::size_t, std::size_t) override {}
    bool do_is_equal(const memory_resource &) const noexcept override { return false; }

    const memory_resource *asked_;
    mutable os_memory_t *answer_ = nullptr;
};

template <std::size_t Bytes, std::size_t Alignment = OS_MEMORY_ALIGNMENT>
struct storage {
    alignas(Alignment) alignas(OS_MEMORY_ALIGNMENT) unsigned char arena[Bytes];
};

} // namespace detail

inline namespace OS_MEMORY_FAILURE_MODE
{
/** @endcond */

/** An os_memory_t as a `std::pmr::memory_resource`. Two over the same resource compare equal. */
class pmr_resource : public std::pmr::memory_resource
{
public:
    /** Does not own @p memory. */
    explicit pmr_resource(os_memory_t *memory) noexcept : memory_(memory) {}

    /** The resource, for the C interface. */
    os_memory_t *get() const noexcept { return memory_; }

private:
    OS_MEMORY_NOINLINE void *do_allocate(std::size_t bytes, std::size_t alignment) override
    {
        if (void *block = os_memory_allocate_at(memory_, bytes, alignment, OS_MEMORY_CALL_SITE))
            return block;
        fail(memory_, bytes, alignment);
    }

    OS_MEMORY_NOINLINE void do_deallocate(void *block, std::size_t bytes,
                                          std::size_t alignment) override
    {
        os_memory_deallocate_at(memory_, block, bytes, alignment, OS_MEMORY_CALL_SITE);
    }

    bool do_is_equal(const memory_resource &other) const noexcept override
    {
        return !detail::question::answer(other, this, memory_) &&
               detail::question::ask(other) == memory_;
    }

    os_memory_t *memory_;
};

/**
 * Any `std::pmr::memory_resource` as an os_memory_t, for C code. An exception becomes NULL.
 *
 * It is a wrapper (see os/memory/wrapper.h), and gives back the blocks that are left when it is
 * destroyed. Of a pmr_resource it gives the os_memory_t behind that, and owns nothing.
 */
class c_resource
{
public:
    /** Does not own @p upstream. */
    explicit c_resource(std::pmr::memory_resource *upstream) noexcept
        : memory_(detail::question::ask(*upstream))
    {
        const os_memory_allocator_t allocator = {take, give, upstream};
        os_memory_wrapper_create(&wrapper_, &allocator);
    }
    c_resource(const c_resource &) = delete;
    c_resource &operator=(const c_resource &) = delete;
    ~c_resource() { os_memory_destroy(&wrapper_.memory); }

    /** The resource, for the C interface. */
    os_memory_t *get() noexcept { return memory_ ? memory_ : &wrapper_.memory; }

private:
    static void *take(void *upstream, std::size_t bytes) noexcept
    {
        return or_null(
            [=] { return static_cast<std::pmr::memory_resource *>(upstream)->allocate(bytes); });
    }

    static void give(void *upstream, void *block, std::size_t bytes) noexcept
    {
        static_cast<std::pmr::memory_resource *>(upstream)->deallocate(block, bytes);
    }

    os_memory_t *memory_;
    os_memory_wrapper_t wrapper_;
};

/** A pmr_resource whose arena is part of the object. It cannot be copied or moved. */
class owning_resource : public pmr_resource
{
public:
    owning_resource(const owning_resource &) = delete;
    owning_resource &operator=(const owning_resource &) = delete;

    /** A static one that is still the default goes on serving while the program exits. */
    ~owning_resource() override { os_memory_destroy(get()); }

protected:
    /** An arena that is too small for its resource is a failure. */
    explicit owning_resource(os_memory_t *memory) : pmr_resource(memory)
    {
        if (!memory)
            fail(nullptr, 0, 0);
    }
};

/** The heap that @p Create makes, in @p Bytes of its own. */
template <os_memory_t *(*Create)(void *, std::size_t), std::size_t Bytes>
class heap : private detail::storage<Bytes>, public owning_resource
{
public:
    heap() : owning_resource(Create(this->arena, Bytes)) {}
};

/** See os/memory/tlsf.h. */
template <std::size_t Bytes>
using tlsf = heap<os_memory_tlsf_create, Bytes>;

/** See os/memory/size_class.h. */
template <std::size_t Bytes>
using size_class = heap<os_memory_size_class_create, Bytes>;

/** See os/memory/compact.h. */
template <std::size_t Bytes>
using compact = heap<os_memory_compact_create, Bytes>;

/** See os/memory/monotonic.h. */
template <std::size_t Bytes>
using monotonic = heap<os_memory_monotonic_create, Bytes>;

/** See os/memory/first_fit.h. */
template <std::size_t Bytes>
using first_fit = heap<os_memory_first_fit_create, Bytes>;

/** Room for exactly @p Count objects of type @p T. See os/memory/pool.h. */
template <class T, std::size_t Count>
class pool : private detail::storage<OS_MEMORY_POOL_ARENA_BYTES(Count, sizeof(T)), alignof(T)>,
             public owning_resource
{
    static_assert(Count > 0, "a pool has at least one block");

public:
    /** Destroys an object, and gives its block back. */
    struct deleter {
        pool *owner; /**< Where it came from. */
        /** As destroy(). */
        void operator()(T *object) const noexcept { owner->destroy(object); }
    };

    pool() : owning_resource(os_memory_pool_create(this->arena, sizeof this->arena, sizeof(T))) {}

    /** A new object, or null if the pool is full. */
    template <class... Arguments>
    T *create(Arguments &&...arguments)
    {
        auto give_back = [this](void *block) { os_memory_deallocate(get(), block, 0, 0); };
        std::unique_ptr<void, decltype(give_back)> block(os_memory_allocate(get(), sizeof(T), 0),
                                                         give_back);
        if (!block)
            return nullptr;
        T *object = ::new (block.get()) T(std::forward<Arguments>(arguments)...);
        (void)block.release();
        return object;
    }

    /** As create(), but the object goes back by itself. */
    template <class... Arguments>
    std::unique_ptr<T, deleter> make(Arguments &&...arguments)
    {
        return {create(std::forward<Arguments>(arguments)...), deleter{this}};
    }

    /** Null is ignored. Misuse is reported without a call of the destructor. */
    void destroy(T *object) noexcept
    {
        if (os_memory_usable_size(get(), object))
            object->~T();
        os_memory_deallocate(get(), const_cast<std::remove_cv_t<T> *>(object), 0, 0);
    }
};

/**
 * A standard allocator that calls an os_memory_t directly.
 *
 * A container keeps its resource when it is assigned to, and takes it along when it is swapped.
 */
template <class T>
class allocator
{
public:
    using value_type = T;                               /**< What it allocates. */
    using propagate_on_container_swap = std::true_type; /**< So that any two can be swapped. */

    /** Over the resource that is the default now. */
    allocator() noexcept : memory_(os_memory_get_default()) {}
    /** Over @p memory. */
    allocator(os_memory_t *memory) noexcept : memory_(memory) {}
    /** Over the resource of @p other. */
    template <class U>
    allocator(const allocator<U> &other) noexcept : memory_(other.get())
    {
    }

    /** Room for @p count objects. */
    [[nodiscard]] T *allocate(std::size_t count)
    {
        std::size_t bytes = count <= SIZE_MAX / sizeof(T) ? count * sizeof(T) : SIZE_MAX;
        if (void *block = os_memory_allocate(memory_, bytes, alignof(T)))
            return static_cast<T *>(block);
        fail(memory_, bytes, alignof(T));
    }

    /** Gives it back. */
    void deallocate(T *objects, std::size_t count) noexcept
    {
        os_memory_deallocate(memory_, objects, count * sizeof(T), alignof(T));
    }

    /** The resource, for the C interface. */
    os_memory_t *get() const noexcept { return memory_; }

    /** Whether both are over the same resource. */
    template <class U>
    bool operator==(const allocator<U> &other) const noexcept
    {
        return memory_ == other.get();
    }

    /** The opposite. */
    template <class U>
    bool operator!=(const allocator<U> &other) const noexcept
    {
        return memory_ != other.get();
    }

private:
    os_memory_t *memory_;
};

/**
 * Makes a resource the default, for every thread, until the end of a scope.
 *
 * The resource must outlive every block that is allocated meanwhile, such as an exception's
 * message.
 */
class scoped_default
{
public:
    /** See os_memory_set_default(). Its refusal is a failure. */
    explicit scoped_default(os_memory_t *memory) : previous_(os_memory_set_default(memory))
    {
        if (!previous_)
            fail(memory, 0, 0);
    }
    /** Likewise. */
    explicit scoped_default(const pmr_resource &resource) : scoped_default(resource.get()) {}
    scoped_default(const scoped_default &) = delete;
    scoped_default &operator=(const scoped_default &) = delete;
    ~scoped_default() { os_memory_set_default(previous_); }

private:
    os_memory_t *previous_;
};

/** @cond PRIVATE */
} // namespace OS_MEMORY_FAILURE_MODE
/** @endcond */

} // namespace os::memory

OS_MEMORY_RESTORE_MACRO("new")

#endif
