/* See text.h. */
#include "text.h"

#include <stdarg.h>

static void add_character(line_t *line, char character)
{
    if (line->length < sizeof line->text - 2)
        line->text[line->length++] = character;
}

static void add_text(line_t *line, const char *text, size_t width)
{
    for (const char *each = text; *each && width; each++)
        width--;
    while (width--)
        add_character(line, ' ');
    /* A user's name for a resource cannot start a new line, or steer a terminal. */
    for (; *text; text++)
        add_character(line, (char)((unsigned char)*text < ' ' ? '?' : *text));
}

static void add_number(line_t *line, const char *prefix, size_t number, size_t base, size_t width)
{
    char digits[3 * sizeof number + 3] = {0};
    char *first = &digits[sizeof digits - 1];
    do
        *--first = "0123456789abcdef"[number % base];
    while (number /= base);
    for (size_t i = prefix[0] ? prefix[1] ? 2 : 1 : 0; i--;)
        *--first = prefix[i];
    add_text(line, first, width);
}

void os_memory_line_add(line_t *line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        if (*format != '%' || *++format == '%') {
            add_character(line, *format);
            continue;
        }
        size_t width = 0;
        for (; *format >= '0' && *format <= '9'; format++)
            width = width * 10 + (size_t)(*format - '0');
        if (*format == 's') {
            add_text(line, va_arg(arguments, const char *), width);
        } else if (*format == 'p') {
            add_number(line, "0x", (uintptr_t)va_arg(arguments, const void *), 16, width);
        } else if (*++format == 'd') {
            ptrdiff_t number = va_arg(arguments, ptrdiff_t);
            add_number(line, number < 0 ? "-" : "",
                       number < 0 ? 0 - (size_t)number : (size_t)number, 10, width);
        } else {
            add_number(line, "", va_arg(arguments, size_t), *format == 'x' ? 16 : 10, width);
        }
    }
    va_end(arguments);
}

void os_memory_line_print(line_t *line, os_memory_print_t *print, void *context)
{
    line->text[line->length] = '\n';
    line->text[line->length + 1] = '\0';
    line->length = 0;
    print(context, line->text);
}
