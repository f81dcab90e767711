/**
 * @file
 * zlib on a resource: `os_memory_zlib_use(&stream, memory)`.
 */
#ifndef OS_MEMORY_HOOKS_ZLIB_H
#define OS_MEMORY_HOOKS_ZLIB_H

#include <zlib.h>

#include <os/memory.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @cond PRIVATE */
static inline voidpf os_memory_zlib_allocate(voidpf memory, uInt count, uInt bytes)
{
    size_t total = !bytes || count <= SIZE_MAX / bytes ? OS_MEMORY_SIZE(count) * bytes : SIZE_MAX;
    return os_memory_allocate(OS_MEMORY_CAST(os_memory_t *, memory), total, 0);
}

static inline void os_memory_zlib_deallocate(voidpf memory, voidpf block)
{
    os_memory_deallocate(OS_MEMORY_CAST(os_memory_t *, memory), block, 0, 0);
}
/** @endcond */

/** Makes a stream allocate from @p memory. Call it before `deflateInit` or `inflateInit`. */
static inline void os_memory_zlib_use(z_stream *stream, os_memory_t *memory)
{
    stream->zalloc = os_memory_zlib_allocate;
    stream->zfree = os_memory_zlib_deallocate;
    stream->opaque = memory;
}

#ifdef __cplusplus
}
#endif

#endif
