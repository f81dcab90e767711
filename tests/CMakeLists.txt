add_library(portable STATIC
    portable/damage_cases.c portable/default_cases.c portable/heap_cases.c portable/malloc_cases.c
    portable/pool_cases.c portable/runner.c portable/store.c portable/subjects.c portable/vtable_cases.c)
os_memory_set_flags(portable)
target_compile_options(portable PUBLIC -fno-builtin)
target_include_directories(portable PUBLIC conformance portable)
target_link_libraries(portable PUBLIC os::memory-conformance)

if(OS_MEMORY_BARE_METAL)
    add_subdirectory(firmware)
else()
    add_subdirectory(host)
endif()
