set(CMAKE_SYSTEM_NAME PICO)
set(CMAKE_C_COMPILER arm-none-eabi-gcc -mcpu=cortex-m0plus -mthumb)
set(CMAKE_CXX_COMPILER arm-none-eabi-g++ -mcpu=cortex-m0plus -mthumb)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
