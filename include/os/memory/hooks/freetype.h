/**
 * @file
 * FreeType on a resource: `os_memory_freetype_init(&hooks, memory, &library)`.
 */
#ifndef OS_MEMORY_HOOKS_FREETYPE_H
#define OS_MEMORY_HOOKS_FREETYPE_H

#include <ft2build.h>
#include FT_MODULE_H

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
static inline void *os_memory_freetype_allocate(FT_Memory hooks, long bytes)
{
    return os_memory_allocate(OS_MEMORY_CAST(os_memory_t *, hooks->user), OS_MEMORY_SIZE(bytes), 0);
}

static inline void os_memory_freetype_deallocate(FT_Memory hooks, void *block)
{
    os_memory_deallocate(OS_MEMORY_CAST(os_memory_t *, hooks->user), block, 0, 0);
}

static inline void *os_memory_freetype_reallocate(FT_Memory hooks, long old_bytes, long new_bytes,
                                                  void *block)
{
    (void)old_bytes;
    return os_memory_reallocate(OS_MEMORY_CAST(os_memory_t *, hooks->user), block, 0,
                                OS_MEMORY_SIZE(new_bytes), 0);
}
/** @endcond */

/**
 * As `FT_Init_FreeType`, for a library that allocates from @p memory, which must know the sizes of
 * its blocks. End it with `FT_Done_Library`, and keep @p hooks until then.
 */
static inline FT_Error os_memory_freetype_init(struct FT_MemoryRec_ *hooks, os_memory_t *memory,
                                               FT_Library *library)
{
    hooks->user = memory;
    hooks->alloc = os_memory_freetype_allocate;
    hooks->free = os_memory_freetype_deallocate;
    hooks->realloc = os_memory_freetype_reallocate;
    FT_Error error = FT_New_Library(hooks, library);
    if (!error)
        FT_Add_Default_Modules(*library);
    return error;
}

#ifdef __cplusplus
}
#endif

#endif
