/* The PDO converter: `inputs` from the bus into points, and `outputs` from points to the bus. */
#pragma once

#include "gateway/service/service.h"

struct converter;
struct converter_settings;

/* The settings live until the next reload has returned. */
struct converter *converter_create(const struct service_context *context,
                                   const struct converter_settings *settings, monotime_t now);
struct service converter_service(struct converter *converter);

/* Changes over without losing a value or a calibration. The image already has the new catalog. */
void converter_reload(struct converter *converter, const struct converter_settings *settings,
                      monotime_t now);
