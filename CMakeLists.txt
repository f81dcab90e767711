cmake_minimum_required(VERSION 3.21)

file(STRINGS include/os/memory.h version REGEX "^#define OS_MEMORY_VERSION_")
list(TRANSFORM version REPLACE "^#define [A-Z_]+ +([0-9]+).*" "\\1")
list(JOIN version . version)
project(os-memory VERSION ${version} LANGUAGES C DESCRIPTION "Memory resources for firmware")

if(PROJECT_IS_TOP_LEVEL)
    option(BUILD_TESTING "Build the tests and examples" ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
    endif()
endif()
option(OS_MEMORY_WERROR "Make warnings errors" OFF)
option(OS_MEMORY_INSTALL "Install the package" ${PROJECT_IS_TOP_LEVEL})
option(OS_MEMORY_PLANNER "Build os-memory-plan, if what it needs is there" ON)
option(OS_MEMORY_VALGRIND "Tell Valgrind which bytes of an arena are in use" OFF)

include(cmake/platform.cmake)
include(cmake/parts.cmake)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/interface/*.c src/free_store/*.c resources/*.c)
list(FILTER core_sources EXCLUDE REGEX "/free_store/first_(bare_metal|hosted)[.]c$") # The platform has one.
os_memory_add_part(memory DESCRIPTION "Memory resources for firmware"
    SOURCES ${core_sources} ${platform_sources} src/compat/foreign.c)
if(OS_MEMORY_VALGRIND)
    target_compile_definitions(os-memory PUBLIC $<BUILD_INTERFACE:OS_MEMORY_VALGRIND>)
endif()
target_include_directories(os-memory PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
os_memory_use_kernel(os-memory)
if(OS_MEMORY_PORT STREQUAL "basepri")
    target_compile_definitions(os-memory PRIVATE OS_MEMORY_BASEPRI=${OS_MEMORY_BASEPRI})
endif()

set(malloc_sources src/libc/malloc.c src/libc/mallinfo.c src/libc/malloc_stats.c ${platform_malloc_sources})
set(malloc_symbols os_memory_malloc_is_linked os_memory_port_enter)
if(OS_MEMORY_BARE_METAL)
    list(APPEND malloc_symbols os_memory_newlib_is_linked os_memory_get_first_arena os_memory_create_first_heap)
endif()
os_memory_add_part(memory-malloc DESCRIPTION "malloc over the default memory resource"
    SOURCES ${malloc_sources} REQUIRES os-memory FORCES ${malloc_symbols})

# On bare metal the first default has all free RAM, so the C library's malloc must not be left in.
if(OS_MEMORY_BARE_METAL)
    set(free_store os-memory-malloc)
else()
    set(free_store os-memory)
endif()

if(OS_MEMORY_HAS_CXX)
    os_memory_add_part(memory-new DESCRIPTION "operator new over the default memory resource"
        SOURCES src/libc/new.cpp REQUIRES ${free_store} FORCES os_memory_new_is_linked)
    os_memory_fit_new_to_platform(os-memory-new)
else()
    message(STATUS "There is no C++ compiler or library, so os-memory-new is left out")
endif()

include(cmake/sanitizer.cmake)

os_memory_add_part(memory-freertos DESCRIPTION "FreeRTOS's heap over the default memory resource"
    SOURCES src/compat/freertos/heap.c REQUIRES os-memory-malloc FORCES os_memory_freertos_is_linked)
os_memory_use_kernel(os-memory-freertos)

foreach(system esp-idf nuttx liteos nutos)
    file(GLOB sources CONFIGURE_DEPENDS src/compat/${system}/*.c)
    set(requires os-memory)
    # NuttX's user heap is the heap of malloc, but a sanitizer has a malloc of its own.
    if(system STREQUAL "nuttx" AND NOT CMAKE_C_FLAGS MATCHES "-fsanitize=[^ ]*(address|thread)")
        set(requires os-memory-malloc)
    endif()
    os_memory_add_part(memory-${system} DESCRIPTION "The heap API of ${system}, on os-memory"
        SOURCES ${sources} REQUIRES ${requires} HEADERS os/compat/${system})
endforeach()

file(GLOB sources CONFIGURE_DEPENDS src/compat/micro-os-plus/*.c)
os_memory_add_part(memory-micro-os-plus DESCRIPTION "The C memory API of micro-os-plus, on os-memory" SOURCES ${sources}
    REQUIRES os-memory-malloc HEADERS os/compat/micro-os-plus FORCES os_memory_micro_os_plus_is_linked)

os_memory_add_part(memory-conformance DESCRIPTION "The contract of os_memory_t, as tests"
    SOURCES tests/conformance/conformance.c tests/conformance/expect.c tests/conformance/model.c
    REQUIRES os-memory)

if(PROJECT_IS_TOP_LEVEL AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND OS_MEMORY_PORT STREQUAL "posix")
    add_library(os-memory-preload MODULE src/libc/preload/preload.c src/libc/preload/trace_file.c
        src/libc/preload/modules.c ${malloc_sources})
    os_memory_set_flags(os-memory-preload)
    target_compile_options(os-memory-preload PRIVATE -fno-builtin)
    target_link_libraries(os-memory-preload PRIVATE os-memory)
    target_link_options(os-memory-preload PRIVATE
        LINKER:--version-script=${PROJECT_SOURCE_DIR}/src/libc/preload/preload.map,-z,now)
    install(TARGETS os-memory-preload DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

if(PROJECT_IS_TOP_LEVEL AND OS_MEMORY_PLANNER AND NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_C_FLAGS MATCHES "-fsanitize")
    add_subdirectory(tools)
endif()

if(OS_MEMORY_INSTALL)
    include(cmake/package.cmake)
endif()

if(NOT PROJECT_IS_TOP_LEVEL OR NOT BUILD_TESTING)
    return()
elseif(OS_MEMORY_IS_CORTEX_M AND "${OS_MEMORY_LIBC} ${CMAKE_C_FLAGS}" MATCHES "picolibc")
    message(STATUS "The tests built here need newlib. tests/package/run tests picolibc.")
    return()
endif()
include(cmake/testing.cmake)
add_subdirectory(tests)
if(NOT OS_MEMORY_IS_RISCV)
    add_subdirectory(examples)
endif()
