file(GLOB portable_sources CONFIGURE_DEPENDS portable/*.c)
add_library(portable STATIC ${portable_sources})
os_memory_set_flags(portable)
target_compile_options(portable PUBLIC -fno-builtin)
target_include_directories(portable PUBLIC conformance kernels portable)
target_link_libraries(portable PUBLIC os::memory-conformance)

if(OS_MEMORY_BARE_METAL)
    add_subdirectory(cores)
endif()

if(OS_MEMORY_IS_RISCV)
    add_program(portable_tests SOURCES firmware/portable_main.c LIBRARIES portable)
    add_program(freertos_port LIBRARIES portable os::memory-malloc
        SOURCES firmware/freertos_riscv_test.c ${PROJECT_SOURCE_DIR}/src/port/freertos.c)
    return()
endif()

# A sanitizer has a malloc of its own.
string(REGEX MATCH "-fsanitize" sanitized "${CMAKE_C_FLAGS}")

add_subdirectory(foreign)
add_subdirectory(programs)
if(OS_MEMORY_BARE_METAL)
    add_subdirectory(firmware)
else()
    add_subdirectory(harden)
    add_subdirectory(hooks)
    add_subdirectory(host)
endif()
