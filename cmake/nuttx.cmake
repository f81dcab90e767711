# Makes the library NuttX's memory manager. Include this at the end of NuttX's mm/CMakeLists.txt,
# and set CONFIG_MM_CUSTOMIZE_MANAGER. nuttx.mk is the same for NuttX's makefiles.
if(CONFIG_MM_CUSTOMIZE_MANAGER)
    get_filename_component(os_memory ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
    file(GLOB_RECURSE os_memory_sources CONFIGURE_DEPENDS ${os_memory}/src/interface/*.c
        ${os_memory}/resources/*.c ${os_memory}/src/free_store/*.c ${os_memory}/src/compat/foreign.c
        ${os_memory}/src/compat/nuttx/mm_*.c ${os_memory}/src/compat/nuttx/within_*.c)
    list(FILTER os_memory_sources EXCLUDE REGEX "/free_store/(first_|bare_metal/)")
    target_sources(mm PRIVATE ${os_memory_sources})
    target_include_directories(mm PRIVATE ${os_memory}/include ${os_memory}/src ${os_memory}/resources)
endif()
