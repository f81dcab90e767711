/* A stand-in for ESP-IDF's header of this name. */
#ifndef SDK_ESP_ATTR_H
#define SDK_ESP_ATTR_H

#define IRAM_ATTR

#endif
