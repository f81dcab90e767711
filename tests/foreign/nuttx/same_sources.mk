# Fails unless cmake/nuttx.mk gives the files in EXPECTED. NuttX's makefiles know a file by its name alone.
CONFIG_MM_CUSTOMIZE_MANAGER = y
include $(TOP)/cmake/nuttx.mk

same_sources: $(CSRCS)
	test "$(sort $^)" = "$(sort $(EXPECTED))"
