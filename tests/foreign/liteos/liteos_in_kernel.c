/* A file of LiteOS-M, on stand-ins for its headers. kernel/heap.c has to find those by itself. */
#include "kernel/los_debug.h"

#include <los_membox.h>
#include <los_memory.h>

#include "capture.h"

static void the_kernel_sets_up_its_system_pool(void)
{
    MemInfoCB info;
    EXPECT(!m_aucSysMem0 && !OsMemExcInfoGet(1, &info) && OsMemSystemInit() == LOS_OK);
    void *block = LOS_MemAlloc(OS_SYS_MEM_ADDR, 1000);
    EXPECT(OsMemExcInfoGet(1, &info) == 1 && info.size == LOSCFG_SYS_HEAP_SIZE &&
           info.free < info.size - 1000 && !OsMemboxExcInfoGet(1, &info));
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, block) == LOS_OK);
    EXPECT(LOS_MemFree(OS_SYS_MEM_ADDR, block) == 0xFFFFFFFF &&
           LOS_MemboxInit(NULL, 100, 10) == 0xFFFFFFFF);
}

int main(void)
{
    static const case_t cases[] = {CASE(the_kernel_sets_up_its_system_pool), {0}};
    run_cases(cases);
    return conclude();
}
