# What the tests and the examples are built with.
enable_testing()
if(NOT OS_MEMORY_HAS_CXX AND NOT OS_MEMORY_IS_RISCV)
    add_test(NAME the_cxx_library_is_missing COMMAND ${CMAKE_COMMAND} -E false)
endif()

# Sets RESULT to the targets of these pkg-config modules. If one is missing it is left empty, and
# a test fails in the place of those that cannot be built.
function(find_test_libraries result)
    find_package(PkgConfig QUIET)
    set(${result} "" PARENT_SCOPE)
    if(PKG_CONFIG_FOUND)
        pkg_check_modules(${result}_module QUIET IMPORTED_TARGET GLOBAL ${ARGN})
    endif()
    if(${result}_module_FOUND)
        set(${result} PkgConfig::${result}_module PARENT_SCOPE)
    else()
        list(JOIN ARGN ", " modules)
        message(STATUS "Not all of ${modules} are installed, so a test will fail. scripts/test installs them.")
        add_test(NAME ${result}_are_missing COMMAND ${CMAKE_COMMAND} -E false)
    endif()
endfunction()

# add_program(NAME SOURCES ... [LIBRARIES ...] [OPTIONS ...] [QEMU ...]) makes a program, and a test
# that runs it. On bare metal it is NAME.elf for QEMU, on Cortex-M with the test scheduler.
function(add_program name)
    cmake_parse_arguments(PROGRAM "" "" "SOURCES;LIBRARIES;OPTIONS;QEMU" ${ARGN})
    add_executable(${name} ${PROGRAM_SOURCES})
    os_memory_set_flags(${name})
    target_compile_options(${name} PRIVATE ${PROGRAM_OPTIONS})
    target_link_libraries(${name} PRIVATE ${PROGRAM_LIBRARIES})
    if(NOT OS_MEMORY_BARE_METAL)
        add_test(NAME ${name} COMMAND ${name})
        set_tests_properties(${name} PROPERTIES ENVIRONMENT
            "ASAN_OPTIONS=allocator_may_return_null=1;TSAN_OPTIONS=allocator_may_return_null=1:halt_on_error=1")
        return()
    endif()
    set_target_properties(${name} PROPERTIES SUFFIX .elf)
    add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/run-image $<TARGET_FILE:${name}> ${PROGRAM_QEMU})
    if(OS_MEMORY_IS_RISCV)
        target_link_options(${name} PRIVATE --oslib=semihost --crt0=semihost
            -T${PROJECT_SOURCE_DIR}/tests/firmware/board/picolibc_virt.ld)
        return()
    endif()
    set(board ${PROJECT_SOURCE_DIR}/tests/firmware/board)
    target_sources(${name} PRIVATE ${board}/newlib.c ${board}/scheduler.c)
    target_include_directories(${name} PRIVATE ${board})
    target_link_options(${name} PRIVATE
        -nostartfiles --specs=nosys.specs LINKER:--gc-sections -L${board} -Tcube.ld)
endfunction()
