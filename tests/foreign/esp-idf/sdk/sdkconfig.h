/* A stand-in for ESP-IDF's header of this name. */
#ifndef SDK_SDKCONFIG_H
#define SDK_SDKCONFIG_H

#define CONFIG_SPIRAM 1

#endif
