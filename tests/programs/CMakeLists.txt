# Tests that need a program of their own, and run both on the host and on Cortex-M.
if(OS_MEMORY_HAS_CXX)
    add_program(cxx SOURCES cxx.cpp LIBRARIES portable os::memory-new)
    add_program(cxx_without_exceptions SOURCES cxx.cpp LIBRARIES portable os::memory-new
        OPTIONS $<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions -fno-rtti>)
endif()

if(NOT sanitized)
    add_program(freertos_heap SOURCES freertos_heap.c LIBRARIES portable os::memory-freertos)
    add_program(freertos_heap_with_kernel SOURCES freertos_heap.c ${PROJECT_SOURCE_DIR}/src/compat/freertos.c
        LIBRARIES portable os::memory-malloc OPTIONS -DWITH_KERNEL)
endif()
