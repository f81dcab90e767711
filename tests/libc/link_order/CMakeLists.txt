cmake_minimum_required(VERSION 3.21)
project(link_order C)
find_package(os-memory REQUIRED)

add_executable(core_first main.c)
target_link_libraries(core_first PRIVATE os::memory os::memory-malloc)
add_executable(malloc_first main.c)
target_link_libraries(malloc_first PRIVATE os::memory-malloc os::memory)
