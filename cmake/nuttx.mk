# Makes the library NuttX's memory manager. Include this after the other includes of NuttX's
# mm/Makefile, and set CONFIG_MM_CUSTOMIZE_MANAGER. nuttx.cmake is the same for CMake.
ifeq ($(CONFIG_MM_CUSTOMIZE_MANAGER),y)
OS_MEMORY := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))..)
OS_MEMORY_SOURCES := $(filter-out $(OS_MEMORY)/src/free_store/first_%,$(wildcard $(addprefix $(OS_MEMORY)/, \
    src/interface/*.c resources/*.c resources/*/*.c src/free_store/*.c src/compat/foreign.c \
    src/compat/nuttx/mm_*.c src/compat/nuttx/within_*.c)))
CSRCS += $(notdir $(OS_MEMORY_SOURCES))
VPATH += $(addprefix :,$(sort $(dir $(OS_MEMORY_SOURCES))))
DEPPATH += --dep-path / # Its tool puts each of these before a path, even a whole one.
CFLAGS += $(addprefix $(INCDIR_PREFIX)$(OS_MEMORY)/,include src resources)
endif
