find_test_libraries(cpputest cpputest)
if(NOT cpputest)
    return()
endif()

add_executable(host_tests main.cpp header_test.cpp process_test.cpp thread_test.cpp trace_test.cpp)
os_memory_set_flags(host_tests)
target_compile_definitions(host_tests PRIVATE TRACES="${PROJECT_SOURCE_DIR}/tests/traces")
target_link_libraries(host_tests PRIVATE portable ${cpputest})
add_test(NAME host_tests COMMAND host_tests)
add_test(NAME thread_tests COMMAND host_tests -sg Threads)
set_tests_properties(host_tests thread_tests PROPERTIES ENVIRONMENT
    "ASAN_OPTIONS=allocator_may_return_null=1;TSAN_OPTIONS=allocator_may_return_null=1:halt_on_error=1")

# A sanitizer has a malloc of its own.
if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize")
    add_executable(malloc_tests malloc_main.c)
    os_memory_set_flags(malloc_tests)
    target_link_libraries(malloc_tests PRIVATE portable os::memory-malloc)
    add_test(NAME malloc_tests COMMAND malloc_tests)
endif()
