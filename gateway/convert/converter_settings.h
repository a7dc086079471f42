/* `inputs` and `outputs` of the configuration, checked. */
#pragma once

#include "gateway/convert/feed.h"
#include "gateway/convert/sensor.h"

/* The actions that set a mark have the mark's number. */
enum calibration_action { CALIBRATION_UNDO = MARK_COUNT, CALIBRATION_RESET, CALIBRATION_ACTIONS };

/* The numbers are published in an input's `state` point. */
enum calibration_state { CALIBRATION_NONE, CALIBRATION_IN_FORCE, CALIBRATION_SUSPENDED };

/* POINT_NONE for those that an input does not have. */
struct calibration_points {
    point_id actions[CALIBRATION_ACTIONS];
    point_id readings[MARK_COUNT];
    point_id state;
};

struct input_settings {
    unsigned ports; /* PORT_BITs */
    struct sensor sensor;
    point_id to;
    bool broadcasts;
    struct calibration_points calibration;
};

enum { OUTPUT_MAX_VALUES = 4 };

struct output_value {
    struct feed_settings feed; /* the output's period counts, not this one's */
    struct pdo_field field;
    bool has_markers; /* a bad value goes out as its marker, while another value is good */
};

struct output_settings {
    unsigned ports; /* PORT_BITs */
    uint16_t cob_id;
    monotime_t period;
    struct output_value values[OUTPUT_MAX_VALUES];
    size_t count;
};

struct converter_settings {
    const struct input_settings *inputs;
    size_t input_count;
    const struct output_settings *outputs;
    size_t output_count;
};
