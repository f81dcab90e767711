# A user's project that builds the library itself, from a git URL or from a folder.
cmake_minimum_required(VERSION 3.21)
project(user C)
include(CTest)
set(flags_before "${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_RELEASE} ${CMAKE_BUILD_TYPE}")

if(URL)
    include(FetchContent)
    FetchContent_Declare(os-memory GIT_REPOSITORY ${URL} GIT_TAG main)
    FetchContent_MakeAvailable(os-memory)
else()
    add_subdirectory(${FOLDER} os-memory)
endif()

add_executable(only_strdup ../only_strdup.c ${BOARD})
target_link_libraries(only_strdup PRIVATE os::memory-malloc)
target_link_options(only_strdup PRIVATE ${LINK_FLAGS})

if(TARGET portable OR TARGET engine OR NOT flags_before STREQUAL
        "${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_RELEASE} ${CMAKE_BUILD_TYPE}")
    message(FATAL_ERROR "os-memory has added its tests or changed our flags")
endif()
