/* The manager's blocks by task and sequence range: mallinfo_task and memdump. */
#include <os/memory/tracker.h>

#include "interface/call.h"
#include "interface/steps.h"
#include "mm_heap.h"

typedef struct {
    const struct malltask *task;
    bool prints;
    struct mallinfo_task total;
    os_memory_tracked_t biggest;
    /* For orphans: */
    const void *tracker;
    os_memory_chunk_t previous;
    bool follows_free;
} query_t;

static void count(query_t *query, size_t chunk_bytes)
{
    query->total.aordblks++;
    query->total.uordblks += (int)chunk_bytes;
}

static void count_tracked(query_t *query, const os_memory_tracked_t *block)
{
    count(query, block->chunk_bytes);
    if (query->prints)
        PRINT_DUMP("%8td%12zu%12zu  %p  %p", (ptrdiff_t)(pid_t)block->task, block->bytes,
                   block->sequence, block->block, block->site);
}

static void count_untracked(query_t *query, const os_memory_chunk_t *chunk)
{
    count(query, chunk->chunk_bytes);
    if (query->prints)
        PRINT_DUMP("%20zu%12s  %p", chunk->block_bytes, "", chunk->block);
}

static bool visit_tracked(void *context, const os_memory_tracked_t *block)
{
    query_t *query = context;
    pid_t pid = query->task->pid;
    if (block->sequence > LAST_SEQUENCE(query->task))
        return true;
    if (pid == PID_MM_BIGGEST && block->bytes > query->biggest.bytes)
        query->biggest = *block;
    if (pid == PID_MM_ALLOC || pid == (pid_t)block->task ||
        (pid == PID_MM_LEAK && !os_memory_nuttx_is_alive((pid_t)block->task)))
        count_tracked(query, block);
    return true;
}

/* An orphan is a used chunk beside a free one, which it keeps from growing. */
static bool visit_chunk(void *context, const os_memory_chunk_t *chunk)
{
    query_t *query = context;
    pid_t pid = query->task->pid;
    if (pid == (chunk->allocated ? PID_MM_ALLOC : PID_MM_FREE))
        count_untracked(query, chunk);
    if (pid == PID_MM_BIGGEST && chunk->allocated && chunk->block_bytes > query->biggest.bytes)
        query->biggest = (os_memory_tracked_t){
            .block = chunk->block, .bytes = chunk->block_bytes, .chunk_bytes = chunk->chunk_bytes};
    if (pid != PID_MM_ORPHAN)
        return true;
    const os_memory_chunk_t *previous = &query->previous;
    bool is_beside = distance(previous->block, chunk->block) == previous->chunk_bytes;
    const os_memory_chunk_t *used = chunk->allocated ? chunk : previous;
    bool is_new_orphan = is_beside && previous->allocated != chunk->allocated &&
                         !(used == previous && query->follows_free);
    if (is_new_orphan && used->block != query->tracker)
        count_untracked(query, used);
    query->follows_free = is_new_orphan && chunk->allocated;
    query->previous = *chunk;
    return true;
}

static struct mallinfo_task run_query(struct mm_heap_s *heap, const struct malltask *task,
                                      bool prints)
{
    os_memory_t *memory = memory_of(heap);
    query_t query = {.task = task, .prints = prints, .tracker = memory};
    os_memory_reclaim(memory); /* first, or coalescing would search for the largest free block */
    os_memory_coalesce(memory);
    if (task->pid == PID_MM_FREE || task->pid == PID_MM_ORPHAN)
        os_memory_survey(memory, bottom_of(memory), visit_chunk, &query);
    else if (os_memory_tracker_mark(memory))
        os_memory_tracker_visit(memory, FIRST_SEQUENCE(task), visit_tracked, &query);
    else
        os_memory_survey(memory, memory, visit_chunk, &query);
    if (query.biggest.block)
        count_tracked(&query, &query.biggest);
    return query.total;
}

struct mallinfo_task mm_mallinfo_task(struct mm_heap_s *heap, const struct malltask *task)
{
    return run_query(heap, task, false);
}

void mm_memdump(struct mm_heap_s *heap, const struct mm_memdump_s *dump)
{
    PRINT_DUMP("%8s%12s%12s  %s", "PID", "Size", "Sequence", "Address, and call site");
    struct mallinfo_task total = run_query(heap, dump, true);
    PRINT_DUMP("%td blocks, %td bytes", (ptrdiff_t)total.aordblks, (ptrdiff_t)total.uordblks);
}

#if defined(__linux__) && defined(OS_MEMORY_NUTTX_WITHOUT_NUTTX_H)
/* A program on a host seldom calls umm_initialize(). If it asks about tasks, malloc is tracked. */
OS_MEMORY_BEFORE_MAIN static void track_malloc(void)
{
    const os_memory_tracker_options_t *tracking = os_memory_nuttx_tracking;
    os_memory_t *tracker =
        tracking ? os_memory_tracker_create(os_memory_get_default(), tracking) : NULL;
    if (tracker)
        os_memory_set_default(tracker);
}
#endif
