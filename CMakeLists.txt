cmake_minimum_required(VERSION 3.21)
project(os-memory VERSION 0.1.0 LANGUAGES C DESCRIPTION "Memory resources for firmware")

if(PROJECT_IS_TOP_LEVEL)
    option(BUILD_TESTING "Build the tests and examples" ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
    endif()
    # The hot paths are tuned for -O2.
    string(REPLACE -O3 -O2 CMAKE_C_FLAGS_RELEASE "${CMAKE_C_FLAGS_RELEASE}")
endif()
option(OS_MEMORY_WERROR "Make warnings errors" OFF)

if(CMAKE_SYSTEM_NAME MATCHES "^Generic")
    set(OS_MEMORY_BARE_METAL ON)
    set(first_default src/first_bare_metal.c)
    include(CheckSymbolExists)
    check_symbol_exists(__thumb__ "" OS_MEMORY_IS_CORTEX_M)
    if(OS_MEMORY_IS_CORTEX_M)
        set(usual_port primask)
    else()
        set(usual_port single)
    endif()
else()
    set(CMAKE_POSITION_INDEPENDENT_CODE ON)
    set(first_default src/first_hosted.c)
    set(usual_port posix)
endif()

set(ports single posix primask)
set(OS_MEMORY_PORT ${usual_port} CACHE STRING "The critical section: one of ${ports}")
if(NOT OS_MEMORY_PORT IN_LIST ports)
    list(JOIN ports ", " ports)
    message(FATAL_ERROR "OS_MEMORY_PORT is '${OS_MEMORY_PORT}'; it must be one of ${ports}")
endif()

include(cmake/parts.cmake)

os_memory_add_part(memory DESCRIPTION "Memory resources for firmware" SOURCES
    src/critical_section.c src/deferred.c src/error.c src/free_store.c src/gate.c src/inspect.c
    src/ledger.c src/memory.c src/settings.c src/statistics.c src/tenants.c src/upkeep.c
    src/vtables.c ${first_default} src/port/${OS_MEMORY_PORT}.c
    resources/bins.c resources/first_fit.c resources/heap.c resources/null.c resources/pool.c
    resources/system.c resources/tlsf.c resources/wrapper.c)
target_include_directories(os-memory PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

set(malloc_sources src/libc/malloc.c src/libc/mallinfo.c src/libc/malloc_stats.c)
if(OS_MEMORY_BARE_METAL)
    list(APPEND malloc_sources src/libc/newlib.c)
else()
    list(APPEND malloc_sources src/libc/mapped.c)
endif()
os_memory_add_part(memory-malloc DESCRIPTION "malloc over the default memory resource"
    SOURCES ${malloc_sources} REQUIRES os-memory FORCES malloc)

os_memory_add_part(memory-conformance DESCRIPTION "The contract of os_memory_t, as tests"
    SOURCES tests/conformance/conformance.c tests/conformance/expect.c tests/conformance/model.c
    REQUIRES os-memory)

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/os-memory)
write_basic_package_version_file(os-memory-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT os-memory NAMESPACE os:: FILE os-memory-config.cmake DESTINATION ${package_directory})
install(FILES ${PROJECT_BINARY_DIR}/os-memory-config-version.cmake DESTINATION ${package_directory})
install(DIRECTORY include/os TYPE INCLUDE)
install(DIRECTORY src/port DESTINATION ${CMAKE_INSTALL_DATADIR}/os-memory)
install(FILES LICENSE TYPE DOC)

if(NOT PROJECT_IS_TOP_LEVEL OR NOT BUILD_TESTING)
    return()
elseif(OS_MEMORY_LIBC STREQUAL "picolibc" OR CMAKE_C_FLAGS MATCHES "picolibc")
    message(STATUS "The tests built here need newlib. tests/package/run tests picolibc.")
    return()
endif()
include(cmake/testing.cmake)
add_subdirectory(tests)
add_subdirectory(examples)
