# os-memory-plan: a Python package, the engine that it loads, and an image for each core.
set(OS_MEMORY_PLANNER_CPUS cortex-m0 cortex-m0plus cortex-m3 cortex-m4 cortex-m7 cortex-m33
    CACHE STRING "The cores that os-memory-plan can replay on")

function(has_elftools result python)
    execute_process(COMMAND ${python} -c "import sys, elftools; sys.exit(sys.version_info < (3, 11))"
        RESULT_VARIABLE failed ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.25)
    find_program(OS_MEMORY_PYTHON python3 HINTS /usr/bin VALIDATOR has_elftools)
endif()
find_program(OS_MEMORY_ARM_GCC arm-none-eabi-gcc)
find_library(OS_MEMORY_UNICORN unicorn)
if(OS_MEMORY_ARM_GCC)
    execute_process(COMMAND ${OS_MEMORY_ARM_GCC} -print-file-name=libc.a OUTPUT_VARIABLE newlib)
endif()
if(NOT OS_MEMORY_PYTHON OR NOT OS_MEMORY_UNICORN OR NOT newlib MATCHES "^/")
    message(STATUS "os-memory-plan is left out. It needs CMake 3.25, and Debian's gcc-arm-none-eabi, "
        "libnewlib-arm-none-eabi, libunicorn-dev and python3-pyelftools.")
    return()
endif()

# In the build tree it is laid out as it is installed, so that it runs there too.
set(planner ${CMAKE_INSTALL_LIBDIR}/os-memory)
file(RELATIVE_PATH from_bin_to_planner ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/os-memory)
set(command ${PROJECT_BINARY_DIR}/bin/os-memory-plan)
cmake_path(SET folder NORMALIZE ${PROJECT_BINARY_DIR}/bin/${from_bin_to_planner})
configure_file(os-memory-plan.in ${command} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
file(MAKE_DIRECTORY ${folder})
set(packages os_memory_plan os_memory_lines)
foreach(package IN LISTS packages)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${package} ${folder}/${package} SYMBOLIC)
endforeach()

add_library(engine MODULE engine/engine.c)
os_memory_set_flags(engine)
set_target_properties(engine PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${folder})
target_link_libraries(engine PRIVATE ${OS_MEMORY_UNICORN})

file(GLOB_RECURSE image_sources RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
    ${PROJECT_SOURCE_DIR}/src/interface/*.c ${PROJECT_SOURCE_DIR}/resources/heaps/*.c)
list(APPEND image_sources src/port/single.c resources/adapters/pools.c resources/vtables.c resources/monotonic.c resources/pool.c
    tools/engine/planned.c tools/engine/replay.c tools/engine/resource.c)
file(GLOB_RECURSE image_inputs ${PROJECT_SOURCE_DIR}/src/*.[ch] ${PROJECT_SOURCE_DIR}/resources/*.[ch]
    ${PROJECT_SOURCE_DIR}/include/os/*.h engine/*)
foreach(cpu IN LISTS OS_MEMORY_PLANNER_CPUS)
    add_custom_command(OUTPUT ${folder}/${cpu}.elf DEPENDS ${image_inputs} VERBATIM
        WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
        COMMAND ${OS_MEMORY_ARM_GCC} -mcpu=${cpu} -mthumb -std=c11 -O2 -DNDEBUG -ffunction-sections
            -fdata-sections -Iinclude -Isrc -Iresources ${image_sources} -nostartfiles -s
            -Wl,--gc-sections -Ttools/engine/replay.ld -o ${folder}/${cpu}.elf)
    list(APPEND images ${folder}/${cpu}.elf)
endforeach()

# The C libraries that a report compares with, each in a folder of its own.
set(newlib_flags --specs=nosys.specs)
set(newlib-nano_flags --specs=nano.specs --specs=nosys.specs)
set(picolibc_flags --specs=picolibc.specs)
set(libraries newlib newlib-nano)
execute_process(COMMAND ${OS_MEMORY_ARM_GCC} -print-file-name=picolibc.specs OUTPUT_VARIABLE picolibc)
if(picolibc MATCHES "^/")
    list(APPEND libraries picolibc)
else()
    message(STATUS "os-memory-plan will not compare with picolibc. That needs Debian's picolibc-arm-none-eabi.")
endif()
foreach(library IN LISTS libraries)
    file(MAKE_DIRECTORY ${folder}/${library})
    foreach(cpu IN LISTS OS_MEMORY_PLANNER_CPUS)
        add_custom_command(OUTPUT ${folder}/${library}/${cpu}.elf VERBATIM
            DEPENDS engine/libc_heap.c engine/replay.c engine/replay.ld engine/heap.h engine/job.h
            WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/engine
            COMMAND ${OS_MEMORY_ARM_GCC} -mcpu=${cpu} -mthumb -O2 -fno-builtin -DFOR_THE_PLANNER
                ${${library}_flags} libc_heap.c replay.c -nostartfiles -Wl,--gc-sections,--strip-debug
                -Treplay.ld -o ${folder}/${library}/${cpu}.elf)
        list(APPEND library_images ${folder}/${library}/${cpu}.elf)
    endforeach()
    install(DIRECTORY ${folder}/${library} DESTINATION ${planner})
endforeach()
add_custom_target(os-memory-plan ALL DEPENDS ${images} ${library_images} engine)

install(PROGRAMS ${command} TYPE BIN)
install(TARGETS engine DESTINATION ${planner})
install(FILES ${images} DESTINATION ${planner})
install(DIRECTORY ${packages} DESTINATION ${planner} PATTERN __pycache__ EXCLUDE)
