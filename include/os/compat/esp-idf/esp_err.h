/* ESP-IDF's own esp_err.h, if that is on the include path. Otherwise the codes of its heap. */
#pragma GCC system_header
/* The amalgamated sources have this text in them, where there is no next header to go on to. */
#if defined(__has_include_next) && !defined(OS_MEMORY_IMPLEMENTATION)
#if __has_include_next(<esp_err.h>)
#include_next <esp_err.h>
#endif
#endif

#ifndef OS_MEMORY_COMPAT_ESP_IDF_ESP_ERR_H
#define OS_MEMORY_COMPAT_ESP_IDF_ESP_ERR_H

#ifndef ESP_ERR_NO_MEM
typedef int esp_err_t;

#define ESP_OK 0
#define ESP_FAIL (-1)
#define ESP_ERR_NO_MEM 0x101
#define ESP_ERR_INVALID_ARG 0x102
#define ESP_ERR_INVALID_STATE 0x103
#define ESP_ERR_INVALID_SIZE 0x104
#define ESP_ERR_NOT_FOUND 0x105
#endif

#endif
