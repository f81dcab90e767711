add_foreign_test(multi_heap multi_heap.c esp-idf)
add_foreign_test(heap_caps heap_caps.c esp-idf)
if(NOT sanitized)
    add_foreign_test(heap_caps_with_malloc heap_caps.c esp-idf malloc)
endif()

# The folder of ESP-IDF's own headers comes before the library's on the include path, or after it.
add_foreign_test(esp_sdk_first client.c esp-idf)
target_include_directories(esp_sdk_first BEFORE PRIVATE sdk)
add_foreign_test(esp_sdk_last client.c esp-idf)
target_include_directories(esp_sdk_last PRIVATE ${PROJECT_SOURCE_DIR}/include/os/compat/esp-idf sdk)
