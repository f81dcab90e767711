# How a library of the package is made and installed.
include(GNUInstallDirs)

set(OS_MEMORY_WARNINGS -Wall -Wextra -Wconversion -Wshadow -Wundef
    $<$<COMPILE_LANGUAGE:C>:-Wmissing-prototypes> $<$<BOOL:${OS_MEMORY_WERROR}>:-Werror>)

# If os-memory-sanitizer has code checked, each check is a call and only heaps are watched. By
# themselves these change nothing. The parts have them too, as LTO has all its code checked.
if(OS_MEMORY_BARE_METAL AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    set(OS_MEMORY_CHECKS_BY_CALL --param=asan-instrumentation-with-call-threshold=0 --param=asan-stack=0
        --param=asan-globals=0)
endif()

# The flags of every target here. Release is -O2, for which the hot paths are tuned.
function(os_memory_set_flags target)
    set_target_properties(${target} PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF CXX_STANDARD 17)
    target_compile_options(${target} PRIVATE ${OS_MEMORY_WARNINGS} -ffunction-sections -fdata-sections
        $<$<COMPILE_LANGUAGE:CXX>:-fsized-deallocation>)
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/resources)
endfunction()

# os_memory_add_part(NAME DESCRIPTION text SOURCES ... [REQUIRES part] [FORCES symbol...] [HEADERS folder]
#     [USERS_COMPILE_WITH flag...] [USERS_LINK_WITH flag...])
# makes libos-NAME.a, the target os::NAME and os-NAME.pc. FORCES names symbols that the linker
# wants from the start. So it takes the part even if only the C or C++ library, which it reads later,
# would ask for it; and it takes a program's own definition from a library that it reads earlier.
# HEADERS names a folder under include/ that the part puts on the include path.
function(os_memory_add_part name)
    cmake_parse_arguments(PART "" "DESCRIPTION;REQUIRES;HEADERS" "SOURCES;FORCES;USERS_COMPILE_WITH;USERS_LINK_WITH" ${ARGN})
    set(target os-${name})
    add_library(${target} STATIC ${PART_SOURCES})
    add_library(os::${name} ALIAS ${target})
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
    os_memory_set_flags(${target})
    target_compile_options(${target} PRIVATE -g -fno-eliminate-unused-debug-types) # for tools/gdb; costs no flash
    # Updating a pair of counters in a vector register is slower on a desktop.
    target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
    # GCC has one of two equal functions call the other, which on Cortex-M0 hides the call site.
    target_compile_options(${target} PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-ipa-icf>)
    target_compile_options(${target} PRIVATE ${OS_MEMORY_CHECKS_BY_CALL})

    set(PART_LIBS "-l${target}")
    if(PART_REQUIRES)
        target_link_libraries(${target} PUBLIC ${PART_REQUIRES})
    endif()
    if(PART_HEADERS)
        target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/${PART_HEADERS}>
            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/${PART_HEADERS}>)
        string(PREPEND PART_HEADERS /)
    endif()
    if(PART_FORCES)
        list(JOIN PART_FORCES ",--undefined=" forced)
        target_link_options(${target} INTERFACE LINKER:--undefined=${forced})
        set(PART_LIBS "-Wl,--undefined=${forced} ${PART_LIBS}")
        # Calls to such a part appear after LTO has decided what is used.
        set_target_properties(${target} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
        target_compile_options(${target} PRIVATE -fno-lto -fno-builtin)
    endif()
    set(PART_CFLAGS "")
    if(PART_USERS_COMPILE_WITH)
        target_compile_options(${target} INTERFACE "$<$<COMPILE_LANGUAGE:C,CXX>:${PART_USERS_COMPILE_WITH}>")
        target_link_options(${target} INTERFACE ${PART_USERS_LINK_WITH})
        string(JOIN " " PART_LIBS ${PART_USERS_LINK_WITH} ${PART_LIBS})
        string(REPLACE ";" " " PART_CFLAGS " ${PART_USERS_COMPILE_WITH}")
    endif()
    if(name STREQUAL "memory" AND OS_MEMORY_PORT STREQUAL "posix")
        target_link_options(${target} INTERFACE -pthread)
        string(APPEND PART_LIBS " -pthread")
    endif()

    # Inside another project, a part is built only if it is used, and nothing is installed unasked.
    if(NOT OS_MEMORY_INSTALL)
        set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
        return()
    endif()

    # The .pc files find the prefix from where they lie, so that the package can be moved.
    file(RELATIVE_PATH PART_PREFIX ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH PART_INCLUDEDIR ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    string(REGEX REPLACE "/$" "" PART_PREFIX ${PART_PREFIX})
    configure_file(${PROJECT_SOURCE_DIR}/cmake/part.pc.in ${target}.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${target}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
    install(TARGETS ${target} EXPORT os-memory)
endfunction()
