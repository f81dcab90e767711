find_test_libraries(cpputest cpputest)
if(NOT cpputest)
    return()
endif()

add_program(host_tests LIBRARIES portable ${cpputest}
    SOURCES main.cpp header_test.cpp process_test.cpp thread_test.cpp trace_test.cpp
    OPTIONS -DTRACES="${PROJECT_SOURCE_DIR}/tests/traces")
add_test(NAME thread_tests COMMAND host_tests -sg Threads)

add_program(smp_thread_tests SOURCES smp_main.c ${PROJECT_SOURCE_DIR}/src/port/freertos.c
    LIBRARIES portable OPTIONS -DconfigNUMBER_OF_CORES=4)

if(NOT sanitized)
    file(GLOB scripted_sources CONFIGURE_DEPENDS scripted/*.c)
    add_program(scripted_tests SOURCES ${scripted_sources} LIBRARIES portable)
    add_program(malloc_tests SOURCES malloc_main.c LIBRARIES portable os::memory-malloc)
    add_program(page_tests SOURCES page_main.c LIBRARIES portable os::memory-malloc)
    target_link_options(page_tests PRIVATE LINKER:--wrap=mmap,--wrap=munmap,--wrap=madvise)
    add_test(NAME preload COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/preload $<TARGET_FILE:os-memory-preload>)
endif()
