#include "adapters/sim/display.h"

#include "gateway/base/text.h"

void display_put(const struct display *display, const char *name, const char *format, ...)
{
    char text[DISPLAY_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    display->put(display->context, name, text);
}
