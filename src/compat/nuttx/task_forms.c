/* The forms of the queries by task. On Linux they track malloc, so forms.c does not link them. */
#include "mm_heap.h"

struct mallinfo_task kmm_mallinfo_task(const struct malltask *task)
{
    return mm_mallinfo_task(g_kmmheap, task);
}

struct mallinfo_task mallinfo_task(const struct malltask *task)
{
    return mm_mallinfo_task(NULL, task);
}

void kmm_memdump(const struct mm_memdump_s *dump)
{
    mm_memdump(g_kmmheap, dump);
}

void umm_memdump(const struct mm_memdump_s *dump)
{
    mm_memdump(NULL, dump);
}
