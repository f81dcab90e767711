/* A stand-in for NuttX's header. */
#ifndef STAND_IN_NUTTX_FS_PROCFS_H
#define STAND_IN_NUTTX_FS_PROCFS_H

struct procfs_meminfo_entry_s {
    const char *name;
    struct mm_heap_s *heap;
};

void procfs_register_meminfo(struct procfs_meminfo_entry_s *entry);
void procfs_unregister_meminfo(struct procfs_meminfo_entry_s *entry);

#endif
