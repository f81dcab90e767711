if(sanitized)
    return()
endif()
add_foreign_test(nuttx nuttx.c nuttx)
if(OS_MEMORY_BARE_METAL)
    return()
endif()

# The library as NuttX's memory manager, added to NuttX's target mm as a user would add it.
add_library(mm STATIC)
set(CONFIG_MM_CUSTOMIZE_MANAGER y)
include(${PROJECT_SOURCE_DIR}/cmake/nuttx.cmake)
os_memory_set_flags(mm)
target_include_directories(mm PUBLIC stand_in ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(mm PUBLIC CONFIG_FS_PROCFS)
target_compile_definitions(mm PRIVATE CONFIG_MM_BACKTRACE=0 CONFIG_MM_BACKTRACE_SEQNO)

add_program(nuttx_manager SOURCES manager.c LIBRARIES mm OPTIONS -DCONFIG_MM_BACKTRACE=0 -DCONFIG_MM_BACKTRACE_SEQNO)

# In other configurations, only the files that read NuttX's headers are compiled again.
get_target_property(sources mm SOURCES)
list(JOIN sources " " expected)
list(FILTER sources INCLUDE REGEX "/compat/nuttx/")
add_program(nuttx_manager_untracked SOURCES manager.c ${sources} LIBRARIES mm OPTIONS -DCONFIG_MM_BACKTRACE=-1)
add_program(nuttx_manager_unnumbered SOURCES manager.c ${sources} LIBRARIES mm OPTIONS -DCONFIG_MM_BACKTRACE=0)
add_program(nuttx_manager_older SOURCES manager.c ${sources} LIBRARIES mm OPTIONS -DCONFIG_MM_BACKTRACE=0 -DOLDER)

add_test(NAME nuttx_makefile
    COMMAND make -f ${CMAKE_CURRENT_SOURCE_DIR}/same_sources.mk TOP=${PROJECT_SOURCE_DIR} "EXPECTED=${expected}")

add_test(NAME nuttx_manager_refuses_several_cores
    COMMAND ${CMAKE_C_COMPILER} -fsyntax-only -DCONFIG_SMP -DCONFIG_MM_BACKTRACE=0 -I${CMAKE_CURRENT_SOURCE_DIR}/stand_in
        -Iinclude -Isrc src/compat/nuttx/within_nuttx.c
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(nuttx_manager_refuses_several_cores PROPERTIES PASS_REGULAR_EXPRESSION "flat build for one core")
