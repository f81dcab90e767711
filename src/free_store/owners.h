/*
 * The owners: the default, the first default, and the former defaults that still hold blocks. Which
 * of them a block belongs to is asked, never guessed. All of this is under the critical section.
 *
 * An owner claims a block if that is one of its live blocks. If several do, one lies in the other,
 * and the smaller is meant. A resource that cannot tell its own blocks is not asked: malloc puts a
 * header before each block that it takes from there. So it does on the later of two owners, if one
 * passes the question on to the other.
 */
#ifndef OS_MEMORY_OWNERS_H
#define OS_MEMORY_OWNERS_H

#include "interface/lock.h"
#include "store_header.h"

typedef struct owner {
    struct owner *next;
    os_memory_t *memory; /* NULL if this record is unused */
    size_t pins;         /* calls under way outside the section, which keep it an owner */
    size_t blocks;       /* that malloc has from it, unless it checks pointers and has no headers */
    headers_t headers;
    bool has_served; /* as the default, so that it may have blocks that are not counted */
} owner_t;

/* The first default's, which leads the list; and the default's. */
extern owner_t os_memory_first_owner, *os_memory_current_owner;

/* A front end may define these. The first runs unlocked, and the second under the section. */
void os_memory_on_owner_added(os_memory_t *memory);
void os_memory_on_owner_gone(os_memory_t *memory);

/* Of an owner whose blocks have no headers. Those that have are always counted. */
static inline bool counts_blocks(const owner_t *owner)
{
    return !has_trait(owner->memory, CHECKS_POINTERS);
}

/*
 * The record of a resource, which is made if there is none, pinned. NULL if there is no room. No
 * lock is held, here or in the next two.
 */
owner_t *os_memory_owners_add(os_memory_t *memory);

/* Lets go of a pin, and of the owner if that holds nothing. */
void os_memory_owners_unpin(owner_t *owner);

/* Whether malloc's blocks need headers on a resource that is to be the default. */
bool os_memory_owners_need_headers(os_memory_t *memory);

/* A resource's record, or NULL. */
owner_t *os_memory_owners_find(const os_memory_t *memory);

/* Lets go of an owner if it holds nothing. The resource's locks are held. */
void os_memory_owners_forget_if_idle(owner_t *owner);

/* The size of an owner's live block at an address, or 0. The resource's locks are held. */
size_t os_memory_owners_claim(const owner_t *owner, const void *block);

/* Whether a block may be a former default's, other than the first's. It takes no lock. */
bool os_memory_owners_may_be_formers(const void *block);

/*
 * The owner of a block. For a bad pointer, the one that can best say what is wrong with it. The
 * section, which returned *state, may be left and entered again meanwhile.
 */
owner_t *os_memory_owners_of(const void *block, bool is_to_free, uintptr_t *state);

#endif
