/* One line picks the first default's heap. The link map must then hold no other. */
#include <os/memory/port.h>

OS_MEMORY_FIRST_HEAP(first_fit);
