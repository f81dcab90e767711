# Tests that need a program of their own, and run both on the host and on Cortex-M.
if(OS_MEMORY_HAS_CXX)
    add_program(cxx SOURCES cxx.cpp LIBRARIES portable os::memory-new)
    add_program(cxx_without_exceptions SOURCES cxx.cpp LIBRARIES portable os::memory-new
        OPTIONS $<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions -fno-rtti>)
    if(NOT sanitized)
        add_program(sites SOURCES sites.cpp LIBRARIES portable os::memory-new os::memory-freertos)
    endif()
endif()

if(NOT sanitized)
    add_program(first_default SOURCES first_default.c LIBRARIES portable os::memory-malloc)
    add_program(freertos_heap SOURCES freertos_heap.c LIBRARIES portable os::memory-freertos)
    add_program(freertos_heap_with_kernel SOURCES freertos_heap.c ${PROJECT_SOURCE_DIR}/src/compat/freertos/heap.c
        LIBRARIES portable os::memory-malloc OPTIONS -DWITH_KERNEL)
endif()

if(NOT sanitized AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    add_program(halted SOURCES halted.c LIBRARIES portable OPTIONS -g)
    add_test(NAME gdb_command COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/debug $<TARGET_FILE:halted>)
endif()
