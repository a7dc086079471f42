/* The points that an entry of `inputs` feeds or brings along. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/convert/converter_settings.h"

/* The directory point that `to` names, or a new point of the user's own. POINT_NONE when it is
 * wrong, which is reported. */
point_id declare_input_point(struct loader *loader, const struct setting *to,
                             const struct sensor_definition *definition);

/* Adds the points under calibration/ that apply to the sensor. */
struct calibration_points declare_calibration_points(struct catalog *catalog, const char *name,
                                                     const struct sensor *sensor);
