/* The one file that a build of LiteOS-M adds. */
#include <os_memory_liteos_kernel.h>
