/* For a board's static library. */
#include <os/memory/port.h>

OS_MEMORY_FIRST_HEAP(compact);
