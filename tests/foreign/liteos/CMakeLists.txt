# Each runs for LiteOS-A, which is the default, and for LiteOS-M, on the one library.
foreach(test liteos liteos_membox liteos_system_pool)
    add_foreign_test(${test} ${test}.c liteos)
    add_foreign_test(${test}_m ${test}.c liteos)
    target_compile_definitions(${test}_m PRIVATE OS_MEMORY_LITEOS_M)
endforeach()
if(NOT sanitized)
    add_foreign_test(liteos_system_pool_malloc liteos_system_pool.c liteos malloc)
endif()

add_foreign_test(liteos_in_kernel liteos_in_kernel.c liteos)
target_sources(liteos_in_kernel PRIVATE kernel/heap.c)
target_include_directories(liteos_in_kernel PRIVATE kernel)
