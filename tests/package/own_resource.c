/* A user's program: a resource of two functions, put through the installed conformance suite. */
#include <stdio.h>

#include <os/memory/conformance.h>
#include <os/memory/resources.h>
#include <os/memory/vtable.h>

static os_memory_t *upstream;

static void *allocate(os_memory_t *memory, size_t bytes, size_t alignment)
{
    (void)memory;
    return os_memory_allocate(upstream, bytes, alignment);
}

static void deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    (void)memory;
    os_memory_deallocate(upstream, block, bytes, alignment);
}

static os_memory_t *create(void *context)
{
    static const os_memory_vtable_t vtable = {.allocate = allocate, .deallocate = deallocate};
    static char arena[OS_MEMORY_TLSF_ARENA_BYTES(100, 200)];
    upstream = os_memory_tlsf_create(arena, sizeof arena);
    return os_memory_init(context, &vtable);
}

int main(void)
{
    os_memory_t mine;
    os_memory_subject_t subject = {
        .create = create, .context = &mine, .lacks = OS_MEMORY_LACKS_OPTIONAL_SLOTS};
    size_t failures = os_memory_run_conformance(&subject);
    printf("%u failures\n", (unsigned)failures);
    return failures || !upstream;
}
