/* The keys of an entry of `inputs` that say where a value is and how it is converted. */
#pragma once

#include "gateway/config/yaml/reader.h"
#include "gateway/convert/sensor.h"

/* After errors, which are reported, the result is still safe to use. */
struct sensor read_sensor(struct reader *reader, const struct setting *entry);
