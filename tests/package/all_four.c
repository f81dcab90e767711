/* A user's program with the headers of all four foreign APIs on its include path. */
#include <los_memory.h>
#include <multi_heap.h>
#include <nuttx/mm/mm.h>
#include <sys/heap.h>

int main(void)
{
    static char memory[4][4096];
    HEAPNODE *root = NULL;
    NutHeapRootAdd(&root, memory[0], sizeof memory[0]);
    return !NutHeapRootAlloc(&root, 10) || LOS_MemInit(memory[1], sizeof memory[1]) ||
           !multi_heap_malloc(multi_heap_register(memory[2], sizeof memory[2]), 10) ||
           !mm_malloc(mm_initialize("heap", memory[3], sizeof memory[3]), 10);
}
