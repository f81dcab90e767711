/* A stand-in for ESP-IDF's header of this name. */
#ifndef SDK_ESP_ERR_H
#define SDK_ESP_ERR_H

typedef int esp_err_t;

#define ESP_OK 0
#define ESP_ERR_NO_MEM 0x101
#define ESP_ERR_TIMEOUT 0x107

#endif
