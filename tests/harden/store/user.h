/* Resources as a user would write them. Each keeps a book of the blocks that it has given out. */
#ifndef USER_H
#define USER_H

#include <os/memory/vtable.h>
#include <os/memory/wrapper.h>

enum { BOOK_ENTRIES = 24 };

typedef struct {
    char *block; /* NULL if the entry is unused */
    size_t bytes;
} entry_t;

typedef struct {
    union {
        os_memory_adapter_t adapter;
        os_memory_wrapper_t wrapper;
    };
    os_memory_t *upstream;
    char *arena;
    size_t cell_bytes;
    size_t blocks;
    entry_t book[BOOK_ENTRIES];
} user_t;

/* Allocate and deallocate, which call upstream as an application does. */
os_memory_t *create_minimal(user_t *user, os_memory_t *upstream);

/* The same, with owns and usable_size passed on as well. */
os_memory_t *create_forwarder(user_t *user, os_memory_t *upstream);

/* Written with os_memory_adapter_init(). It resizes, counts and can be reset. */
os_memory_t *create_adapter(user_t *user, os_memory_t *upstream);

/* Equal cells of an arena, which starts with the user_t. It knows its blocks. */
os_memory_t *create_cells(user_t *user, size_t arena_bytes);

/* The library's wrapper, over an allocator that calls upstream. */
os_memory_t *create_wrapper(user_t *user, os_memory_t *upstream);

/* The entry of a block, or NULL. */
entry_t *look_up(user_t *user, const void *block);

#endif
