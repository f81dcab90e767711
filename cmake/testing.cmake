# What the tests and the examples are built with.
enable_testing()
enable_language(CXX)
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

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

# add_image(NAME SOURCES ... [LIBRARIES ...]) makes NAME.elf for QEMU's MPS2 boards,
# with the test scheduler, and a test that runs it.
function(add_image name)
    cmake_parse_arguments(IMAGE "" "" "SOURCES;LIBRARIES" ${ARGN})
    set(board ${PROJECT_SOURCE_DIR}/tests/firmware/board)
    add_executable(${name} ${IMAGE_SOURCES} ${board}/newlib.c ${board}/scheduler.c)
    os_memory_set_flags(${name})
    set_target_properties(${name} PROPERTIES SUFFIX .elf)
    target_include_directories(${name} PRIVATE ${board})
    target_link_libraries(${name} PRIVATE ${IMAGE_LIBRARIES})
    target_link_options(${name} PRIVATE
        -nostartfiles --specs=nosys.specs LINKER:--gc-sections -L${board} -Tcube.ld)
    add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/run-image $<TARGET_FILE:${name}>)
endfunction()
