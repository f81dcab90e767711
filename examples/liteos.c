/* The steps of the example in LiteOS's guide to its heap, which print what that guide shows. */
#include "los_memory.h"

static _Alignas(4) UINT8 pool[2 * 1024 * 1024];

static BOOL say(const CHAR *step, BOOL has_worked)
{
    printf("Mem %s %s!\n", step, has_worked ? "success" : "failed");
    return has_worked;
}

int main(void)
{
    if (!say("init", LOS_MemInit(pool, sizeof pool) == LOS_OK))
        return 1;
    UINT32 *mem = LOS_MemAlloc(pool, sizeof *mem);
    if (!say("alloc", mem != NULL))
        return 1;
    *mem = 828;
    printf("*mem = %u\n", *mem);
    return !say("free", LOS_MemFree(pool, mem) == LOS_OK);
}
