/* Takes values out of PDOs into points, and repeats them on XDi-net. The converter's own. */
#pragma once

#include "gateway/convert/converter_settings.h"
#include "gateway/service/service.h"

struct input {
    const struct input_settings *settings;
    struct calibration calibration; /* call inputs_recompute() after changing it */

    /* The last frame. */
    union number reading;
    enum port_id port;
    monotime_t received_at;
    monotime_t expires_at; /* 0 when there has been none */

    struct input *next; /* on the same COB-ID */
    struct pacer pacer; /* of the broadcast */
    int64_t broadcast;  /* the number that went out last */
};

struct inputs {
    const struct service_context *context;
    struct input *items;
    size_t count;
    struct input *by_cob_id[CAN_MESSAGE_LAST_ID + 1];
    monotime_t deadline;
    struct metric *taken;
    struct metric *too_short;
};

/* An input that reads the same field into the same point as one in `previous` takes over its last
 * frame. The other points of `previous` go stale. It may be NULL. */
struct inputs *inputs_create(const struct service_context *context,
                             const struct converter_settings *settings,
                             const struct inputs *previous, monotime_t now);
void inputs_destroy(struct inputs *inputs);

void inputs_receive(struct inputs *inputs, enum port_id port, const struct can_message *frame,
                    monotime_t now);
monotime_t inputs_poll(struct inputs *inputs, monotime_t now);

/* Converts the last frame again, if it is still fresh. The value gets no younger by it. */
void inputs_recompute(struct inputs *inputs, struct input *input, monotime_t now);

/* What the sensor reads now. False when that is stale, or is a marker or NaN. */
bool inputs_present_reading(const struct inputs *inputs, const struct input *input, monotime_t now,
                            struct decimal *out);
