# os-memory-sanitizer, and the flags that it gives to a program that links it.
set(description "Stops firmware at an overrun or a use after free")
if(NOT OS_MEMORY_CHECKS_BY_CALL)
    os_memory_add_part(memory-sanitizer DESCRIPTION ${description}
        SOURCES src/sanitizer/unavailable.c REQUIRES os-memory FORCES os_memory_sanitizer_is_linked)
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS src/sanitizer/*.c)
list(FILTER sources EXCLUDE REGEX "/unavailable[.]c$")

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/sanitizer/strings.c)
file(STRINGS src/sanitizer/strings.c wrapped REGEX "^WRAP[(]")
list(TRANSFORM wrapped REPLACE "^[^,]*, ([a-z]+),.*" "--wrap=\\1")
list(JOIN wrapped , wrapped)

set(checks -fsanitize=kernel-address ${OS_MEMORY_CHECKS_BY_CALL}) # LTO needs them when it links.

# A string call stays a call, and a call at the end of a function keeps its return address.
# A report goes out by newlib's _write or picolibc's stderr, if a library has one.
os_memory_add_part(memory-sanitizer DESCRIPTION ${description} SOURCES ${sources} REQUIRES os-memory-malloc
    FORCES os_memory_sanitizer_is_linked os_memory_sanitizer_strings_are_linked __asan_handle_no_return _write stderr
    USERS_COMPILE_WITH ${checks} -fno-builtin -fno-optimize-sibling-calls -DOS_MEMORY_UNWATCHED
    USERS_LINK_WITH ${checks} -Wl,${wrapped},--wrap=os_memory_store_begin)
# The checks run at every access. And a loop must not become a call of what it is wrapping.
target_compile_options(os-memory-sanitizer PRIVATE -fno-sanitize=all -fno-tree-loop-distribute-patterns)
set_source_files_properties(src/sanitizer/checks.c PROPERTIES COMPILE_OPTIONS -O2)
