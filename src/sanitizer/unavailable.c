/* Where there is no sanitizer, this is the whole part. The linker's message then says why. */
extern const char os_memory_sanitizer_needs_GCC_and_bare_metal__on_a_host_use_fsanitize_address;

const char *const os_memory_sanitizer_is_linked =
    &os_memory_sanitizer_needs_GCC_and_bare_metal__on_a_host_use_fsanitize_address;
