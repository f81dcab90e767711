# A user's project that builds the library itself. See run.
cmake_minimum_required(VERSION 3.21)
project(user C CXX)
add_subdirectory(../.. os-memory)

add_executable(faults main.c malloc_cases.c string_cases.c resource_cases.c)
add_executable(cxx cxx.cpp)
target_link_libraries(cxx PRIVATE os::memory-new)
add_executable(freertos freertos.c)
target_link_libraries(freertos PRIVATE os::memory-freertos)

set(board ${PROJECT_SOURCE_DIR}/../firmware/board)
foreach(program faults cxx freertos)
    target_sources(${program} PRIVATE catching.c ${board}/newlib.c)
    target_link_libraries(${program} PRIVATE os::memory-sanitizer)
    target_link_options(${program} PRIVATE -nostartfiles --specs=nosys.specs LINKER:--gc-sections -L${board} -Tcube.ld)
endforeach()
