/* See user.h. */
#include "user.h"

#include "choices.h"
#include "locks.h"

entry_t *look_up(user_t *user, const void *block)
{
    for (entry_t *entry = user->book; entry < user->book + BOOK_ENTRIES; entry++)
        if (entry->block == block)
            return entry;
    return NULL;
}

static void *enter_in_book(user_t *user, void *block, size_t bytes)
{
    if (block) {
        *look_up(user, NULL) = (entry_t){block, bytes};
        user->blocks++;
    }
    return block;
}

/* The entry of a block; or NULL, after reporting it. */
static entry_t *verify(user_t *user, const void *block)
{
    REQUIRE(block);
    entry_t *entry = look_up(user, block);
    if (!entry)
        os_memory_report(&user->adapter.memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    return entry;
}

/* The size that a block was given with; or 0, after reporting it. */
static size_t strike_from_book(user_t *user, const void *block)
{
    entry_t *entry = verify(user, block);
    if (!entry)
        return 0;
    entry->block = NULL;
    user->blocks--;
    return entry->bytes;
}

/* Whether the book has room for a request, which must be as vtable.h promises. */
static bool can_serve(const user_t *user, size_t bytes, size_t alignment)
{
    REQUIRE(bytes && bytes <= PTRDIFF_MAX);
    REQUIRE(alignment >= OS_MEMORY_ALIGNMENT && !(alignment & (alignment - 1)));
    return user->blocks < BOOK_ENTRIES;
}

/* A block that is deferred needs a word. */
static size_t at_least_a_word(size_t bytes)
{
    return bytes < sizeof(void *) ? sizeof(void *) : bytes;
}

static void *forward_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    user_t *user = (user_t *)memory;
    if (!can_serve(user, bytes, alignment))
        return NULL;
    hidden_calls++;
    void *block = os_memory_allocate(user->upstream, at_least_a_word(bytes), alignment);
    hidden_calls--;
    return enter_in_book(user, block, at_least_a_word(bytes));
}

static void forward_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    user_t *user = (user_t *)memory;
    size_t given_bytes = strike_from_book(user, block);
    if (!given_bytes)
        return;
    REQUIRE(bytes <= given_bytes || memory->vtable->usable_size);
    REQUIRE(!alignment || (uintptr_t)block % alignment == 0);
    hidden_calls++;
    os_memory_deallocate(user->upstream, block, given_bytes, 0);
    hidden_calls--;
}

static bool forward_owns(os_memory_t *memory, const void *address)
{
    hidden_calls++;
    bool is_owned = os_memory_owns(((user_t *)memory)->upstream, address);
    hidden_calls--;
    return is_owned;
}

static size_t forward_usable_size(os_memory_t *memory, const void *block)
{
    hidden_calls++;
    size_t bytes = os_memory_usable_size(((user_t *)memory)->upstream, block);
    hidden_calls--;
    return bytes;
}

os_memory_t *create_minimal(user_t *user, os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {
        .allocate = forward_allocate, .deallocate = forward_deallocate, .kind = "minimal"};
    *user = (user_t){.upstream = upstream};
    return os_memory_init(&user->adapter.memory, &vtable);
}

os_memory_t *create_forwarder(user_t *user, os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {.allocate = forward_allocate,
                                              .deallocate = forward_deallocate,
                                              .usable_size = forward_usable_size,
                                              .owns = forward_owns,
                                              .kind = "forwarder"};
    *user = (user_t){.upstream = upstream};
    return os_memory_init(&user->adapter.memory, &vtable);
}

static void *take_for_wrapper(void *user, size_t bytes)
{
    return bytes <= PTRDIFF_MAX ? forward_allocate(user, bytes, OS_MEMORY_ALIGNMENT) : NULL;
}

static void give_for_wrapper(void *user, void *block, size_t bytes)
{
    const entry_t *entry = look_up(user, block);
    REQUIRE(entry && entry->bytes == bytes);
    forward_deallocate(user, block, bytes, 0);
}

os_memory_t *create_wrapper(user_t *user, os_memory_t *upstream)
{
    *user = (user_t){.upstream = upstream};
    return os_memory_wrapper_create(
        &user->wrapper, &(os_memory_allocator_t){take_for_wrapper, give_for_wrapper, user});
}

static void *adapter_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    user_t *user = (user_t *)memory;
    if (!can_serve(user, bytes, alignment))
        return NULL;
    bytes = at_least_a_word(bytes);
    void *block = os_memory_upstream_allocate(&user->adapter, user->upstream, bytes, alignment);
    if (block)
        os_memory_count_allocated(memory, 1, bytes);
    return enter_in_book(user, block, bytes);
}

static void adapter_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    user_t *user = (user_t *)memory;
    (void)alignment;
    bytes = strike_from_book(user, block);
    if (bytes) {
        os_memory_count_deallocated(memory, 1, bytes);
        os_memory_upstream_deallocate(&user->adapter, user->upstream, block, bytes, 0);
    }
}

static size_t adapter_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    user_t *user = (user_t *)memory;
    entry_t *entry = verify(user, block);
    if (!entry)
        return 0;
    old_bytes = entry->bytes;
    new_bytes = at_least_a_word(new_bytes);
    if (os_memory_upstream_resize(&user->adapter, user->upstream, block, old_bytes, new_bytes) <
        new_bytes)
        return old_bytes;
    os_memory_count_deallocated(memory, 0, old_bytes);
    os_memory_count_allocated(memory, 0, new_bytes);
    return entry->bytes = new_bytes;
}

static void deallocate_all(os_memory_t *memory)
{
    user_t *user = (user_t *)memory;
    for (entry_t *entry = user->book; entry < user->book + BOOK_ENTRIES; entry++)
        if (entry->block)
            memory->vtable->deallocate(memory, entry->block, 0, 0);
}

os_memory_t *create_adapter(user_t *user, os_memory_t *upstream)
{
    static const os_memory_vtable_t vtable = {.allocate = adapter_allocate,
                                              .deallocate = adapter_deallocate,
                                              .resize = adapter_resize,
                                              .reset = deallocate_all,
                                              .destroy = os_memory_reset,
                                              .kind = "adapter"};
    *user = (user_t){.upstream = upstream};
    return os_memory_adapter_init(&user->adapter, &vtable, upstream);
}

static void *cells_allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    user_t *user = (user_t *)memory;
    if (!can_serve(user, bytes, alignment) || bytes > user->cell_bytes)
        return NULL;
    char *cell = user->arena + (size_t)(look_up(user, NULL) - user->book) * user->cell_bytes;
    return (uintptr_t)cell % alignment ? NULL : enter_in_book(user, cell, bytes);
}

static void cells_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)bytes, (void)alignment;
    strike_from_book((user_t *)memory, block);
}

static bool cells_owns(os_memory_t *memory, const void *address)
{
    const user_t *user = (user_t *)memory;
    return (uintptr_t)address - (uintptr_t)user->arena < BOOK_ENTRIES * user->cell_bytes;
}

static size_t cells_usable_size(os_memory_t *memory, const void *block)
{
    user_t *user = (user_t *)memory;
    return look_up(user, block) ? user->cell_bytes : 0;
}

os_memory_t *create_cells(user_t *user, size_t arena_bytes)
{
    static const os_memory_vtable_t vtable = {.allocate = cells_allocate,
                                              .deallocate = cells_deallocate,
                                              .usable_size = cells_usable_size,
                                              .owns = cells_owns,
                                              .reset = deallocate_all,
                                              .kind = "cells"};
    size_t head_bytes = OS_MEMORY_ROUND_UP(sizeof *user);
    if (arena_bytes < head_bytes)
        return NULL;
    size_t granules = (arena_bytes - head_bytes) / BOOK_ENTRIES / OS_MEMORY_ALIGNMENT;
    *user =
        (user_t){.arena = (char *)user + head_bytes, .cell_bytes = granules * OS_MEMORY_ALIGNMENT};
    return os_memory_init(&user->adapter.memory, &vtable);
}
