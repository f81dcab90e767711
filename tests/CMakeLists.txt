add_library(portable STATIC
    portable/damage_cases.c portable/default_cases.c portable/heap_cases.c portable/malloc_cases.c
    portable/pool_cases.c portable/runner.c portable/subjects.c portable/vtable_cases.c)
os_memory_set_flags(portable)
target_compile_options(portable PUBLIC -fno-builtin)
target_include_directories(portable PUBLIC conformance kernels portable)
target_link_libraries(portable PUBLIC os::memory-conformance)

# A sanitizer has a malloc of its own.
string(REGEX MATCH "-fsanitize" sanitized "${CMAKE_C_FLAGS}")

add_subdirectory(programs)
if(OS_MEMORY_BARE_METAL)
    add_subdirectory(firmware)
else()
    add_subdirectory(host)
endif()
