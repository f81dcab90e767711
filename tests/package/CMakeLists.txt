# A user's project, which builds one program from SOURCES and PARTS of the package.
cmake_minimum_required(VERSION 3.21)
project(user C CXX)
set(CMAKE_CXX_STANDARD 17)
find_package(os-memory 0.1 REQUIRED)

foreach(program IN LISTS PROGRAMS)
    add_executable(${program} ${${program}_SOURCES} ${BOARD})
    list(TRANSFORM ${program}_PARTS PREPEND os::)
    target_link_libraries(${program} PRIVATE ${${program}_PARTS})
    target_link_options(${program} PRIVATE ${LINK_FLAGS} LINKER:-Map=${program}.map)
endforeach()
