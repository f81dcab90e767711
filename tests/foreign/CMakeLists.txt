# add_foreign_test(NAME SOURCE PART...): WITH_MALLOC is defined if malloc is one of the parts.
function(add_foreign_test name source)
    list(TRANSFORM ARGN PREPEND os::memory-)
    add_program(${name} SOURCES ${source} LIBRARIES portable ${ARGN})
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests/foreign)
    target_link_options(${name} PRIVATE LINKER:--wrap=fputs)
    if(os::memory-malloc IN_LIST ARGN)
        target_compile_definitions(${name} PRIVATE WITH_MALLOC)
    endif()
endfunction()

foreach(system esp-idf nuttx liteos nutos micro-os-plus)
    add_subdirectory(${system})
endforeach()

if(NOT sanitized)
    add_program(refused SOURCES refused.c LIBRARIES portable os::memory-freertos
        os::memory-esp-idf os::memory-nuttx os::memory-liteos os::memory-nutos)
endif()
if(NOT sanitized AND OS_MEMORY_HAS_CXX)
    add_program(all_four SOURCES all_four.cpp
        LIBRARIES portable os::memory-esp-idf os::memory-nuttx os::memory-liteos os::memory-nutos
        os::memory-micro-os-plus)
endif()
