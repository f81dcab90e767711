/* sys/heap.h: each root is a record, and then a best-fit heap with a fence. */
#define NUTMEM_SPLIT_FAST

#include <sys/heap.h>

#include <os/memory/first_fit.h>

#include "adapters/fence.h"
#include "compat/foreign.h"
#include "compat/print.h"
#include "interface/short_way.h"
#include "interface/steps.h"

enum { FREED_BEFORE = -1, CORRUPTED = -2, NO_BLOCK = -3 };

typedef struct {
    HEAPNODE node;
    os_memory_t *memory;
    os_memory_fence_t fence;
} root_t;

HEAPNODE *heapFreeList, *heapFastMemFreeList;

static os_memory_t *memory_of(HEAPNODE *const *root)
{
    return *root ? ((root_t *)*root)->memory : NULL;
}

static root_t *create(void *start, size_t bytes)
{
    root_t *root = os_memory_foreign_record(start, bytes, sizeof *root);
    os_memory_t *heap =
        root ? os_memory_best_fit_create(root + 1, bytes - distance(start, root + 1)) : NULL;
    if (!heap)
        return NULL;
    root->node = (HEAPNODE){0};
    root->memory = os_memory_foreign_wrap(os_memory_fence_create(&root->fence, heap));
    os_memory_set_lock(root->memory, &os_memory_critical_section);
    return root;
}

/* A range of a live block is not taken from under a wrapper, which may yet fill all that block. */
static void add(root_t *root, void *start, size_t bytes)
{
    uintptr_t state;
    os_memory_t *fence = &root->fence.memory;
    if (!is_arena(start, bytes) || !enter_section(&state, start))
        return;
    if (!os_memory_move_end(fence, start, advance(start, bytes)) &&
        !os_memory_add_region(fence, start, bytes) && root->memory == fence)
        os_memory_fence_free_range(fence, start, bytes);
    os_memory_port_leave(state);
}

/* Memory that cannot be used is passed over, as Nut/OS has no way to say so. */
void NutHeapRootAdd(HEAPNODE **root, void *addr, size_t size)
{
    if (*root) {
        add((root_t *)*root, addr, size);
    } else if ((*root = (HEAPNODE *)create(addr, size)) && root == &heapFreeList &&
               HAS_OUR_MALLOC) {
        os_memory_foreign_take_over(memory_of(root));
    }
}

void *NutHeapRootAlloc(HEAPNODE **root, size_t size)
{
    return *root ? allocate_shared(memory_of(root), size, CALL_SITE) : NULL;
}

void *NutHeapRootAllocClear(HEAPNODE **root, size_t size)
{
    void *block = *root ? allocate_shared(memory_of(root), size, CALL_SITE) : NULL;
    return block ? fill_bytes(block, 0, size) : NULL;
}

ASIDE int deallocate(os_memory_t *memory, void *block, const void *site)
{
    if (!block)
        return NO_BLOCK;
    os_memory_error_t error =
        memory ? os_memory_verify(memory, block) : OS_MEMORY_ERROR_FOREIGN_POINTER;
    if (error)
        return error == OS_MEMORY_ERROR_DOUBLE_FREE ? FREED_BEFORE : CORRUPTED;
    os_memory_deallocate_at(memory, block, 0, 0, site);
    return 0;
}

int NutHeapRootFree(HEAPNODE **root, void *block)
{
    return likely(*root && block && try_deallocate_shared(memory_of(root), block))
               ? 0
               : deallocate(memory_of(root), block, CALL_SITE);
}

void *NutHeapRootRealloc(HEAPNODE **root, void *block, size_t size)
{
    os_memory_t *memory = memory_of(root);
    if (block && !size) /* Nut/OS returns the freed block, to say that all went well. */
        return deallocate(memory, block, CALL_SITE) ? NULL : block;
    if (!memory || (block && os_memory_verify(memory, block)))
        return NULL;
    return os_memory_reallocate_at(memory, block, 0, size, 0, CALL_SITE);
}

size_t NutHeapRootAvailable(HEAPNODE **root)
{
    census_t census = {0};
    if (*root)
        os_memory_get_statistics_in_steps(memory_of(root), &census);
    return census.free_block_bytes;
}

size_t NutHeapRootRegionAvailable(HEAPNODE **root)
{
    return *root ? os_memory_get_largest_free(memory_of(root)) : 0;
}

static bool is_intact(HEAPNODE *const *root)
{
    return !*root || os_memory_check(memory_of(root));
}

int NutHeapCheck(void)
{
    return is_intact(&heapFreeList) && is_intact(&heapFastMemFreeList) ? 0 : -1;
}

void NutHeapDump(void *stream)
{
    if (heapFreeList)
        os_memory_dump(memory_of(&heapFreeList), print_to, stream);
    if (heapFastMemFreeList)
        os_memory_dump(memory_of(&heapFastMemFreeList), print_to, stream);
}
