/* The keys of the `mqtt` section that say how to reach the broker. */
#pragma once

#include "gateway/config/mqtt/mqtt_config.h"
#include "gateway/config/yaml/reader.h"

/* No message repeats a value, because even a URL can hold a password. */
struct mqtt_broker read_mqtt_broker(struct reader *reader, const struct setting *section,
                                    const char *default_client_id);
