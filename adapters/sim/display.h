/* What a simulated device shows to an onlooker: a few named texts. */
#pragma once

enum { DISPLAY_TEXT_SIZE = 256 };

struct display {
    void *context;
    void (*put)(void *context, const char *name, const char *text);
};

__attribute__((format(printf, 3, 4))) void display_put(const struct display *display,
                                                       const char *name, const char *format, ...);
