/* µOS++'s C calls to print, with which its programs show statistics: to stdout if TRACE is defined.
 */
#ifndef OS_MEMORY_COMPAT_MICRO_OS_PLUS_TRACE_H
#define OS_MEMORY_COMPAT_MICRO_OS_PLUS_TRACE_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static inline int trace_vprintf(const char *format, va_list arguments)
{
#ifdef TRACE
    return vprintf(format, arguments);
#else
    (void)format, (void)arguments;
    return 0;
#endif
}

static inline int trace_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int count = trace_vprintf(format, arguments);
    va_end(arguments);
    return count;
}

static inline int trace_puts(const char *text)
{
    return trace_printf("%s\n", text);
}

static inline int trace_putchar(int character)
{
    trace_printf("%c", character);
    return character;
}

#endif
