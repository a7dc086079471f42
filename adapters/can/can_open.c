#include "adapters/can/can_open.h"
#include <stdlib.h>
struct can_link can_link_open(const struct can_link_settings *settings, const char *name,
                              struct metrics *metrics)
{
    (void)settings;
    (void)name;
    (void)metrics;
    abort();
}
