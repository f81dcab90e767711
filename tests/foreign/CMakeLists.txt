# add_foreign_test(NAME SOURCE PART...): WITH_MALLOC is defined if malloc is one of the parts.
function(add_foreign_test name source)
    list(TRANSFORM ARGN PREPEND os::memory-)
    add_program(${name} SOURCES ${source} LIBRARIES portable ${ARGN})
    target_link_options(${name} PRIVATE LINKER:--wrap=fputs)
    if(os::memory-malloc IN_LIST ARGN)
        target_compile_definitions(${name} PRIVATE WITH_MALLOC)
    endif()
endfunction()

add_foreign_test(multi_heap multi_heap.c esp-idf)
add_foreign_test(heap_caps heap_caps.c esp-idf)
add_foreign_test(liteos liteos.c liteos)
add_foreign_test(nutos nutos.c nutos)
if(NOT sanitized)
    add_foreign_test(heap_caps_with_malloc heap_caps.c esp-idf malloc)
    add_foreign_test(nutos_with_malloc nutos.c nutos malloc)
    add_foreign_test(nuttx nuttx.c nuttx)
    add_program(refused SOURCES refused.c LIBRARIES portable os::memory-freertos
        os::memory-esp-idf os::memory-nuttx os::memory-liteos os::memory-nutos)
    add_program(all_four SOURCES all_four.cpp
        LIBRARIES portable os::memory-esp-idf os::memory-nuttx os::memory-liteos os::memory-nutos)
endif()
