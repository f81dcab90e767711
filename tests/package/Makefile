# A user's Makefile: make PROGRAM=name SOURCES=... PARTS=...
MODULES = $(PARTS:%=os-%)

$(PROGRAM): $(SOURCES)
	$(CC) $(CFLAGS) $(shell pkg-config --cflags $(MODULES)) $^ $(LDFLAGS) \
		$(shell pkg-config --libs $(MODULES)) -Wl,-Map=$@.map -o $@
