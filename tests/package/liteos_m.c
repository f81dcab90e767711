/* A user's program for LiteOS-M, with no kernel. The library was not built for that variant. */
#define OS_MEMORY_LITEOS_M
#include <los_membox.h>
#include <los_memory.h>

int main(void)
{
    void *box = LOS_MemAlloc(OS_SYS_MEM_ADDR, LOS_MEMBOX_SIZE(10, 1));
    return LOS_MemboxInit(box, LOS_MEMBOX_SIZE(10, 1), 10) != LOS_OK || !LOS_MemboxAlloc(box) ||
           LOS_MemFree(OS_SYS_MEM_ADDR, box) != LOS_OK ||
           LOS_MemFree(OS_SYS_MEM_ADDR, box) != 0xFFFFFFFF;
}
