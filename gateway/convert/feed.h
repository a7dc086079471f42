/* Follows one point through a scale into an integer for the bus. It is due on change, at least
 * 20 ms apart, and every period, and it is silent whenever its source is not good. CAN thread only.
 *
 *     point_changed:  feed_notice(&feed, sample);
 *     poll:           if (feed_due(&feed, image, now, &value)) {
 *                         feed_sent(&feed, send(value), now);
 *                     }
 *                     return feed_deadline(&feed);
 */
#pragma once

#include "gateway/convert/pacer.h"
#include "gateway/convert/scale.h"
#include "gateway/image/image.h"

#define FEED_DEFAULT_PERIOD MILLISECONDS(100)

struct feed_settings {
    point_id from;
    struct scale scale;  /* from engineering units; without one the integer passes unchanged */
    bool wraps;          /* the scale's inputs span one full turn */
    enum data_type type; /* an integer type */
    monotime_t period;   /* MONOTIME_NEVER: on change only */
};

/* The integer for a sample, in the sample's own resolution. A scale clamps at its ends. False when
 * the sample is not good, or when the result does not fit the type: it is never cut to fit. */
bool feed_convert(const struct feed_settings *settings, const struct sample *sample, int64_t *out);

/* Starts zeroed, and then needs feed_configure(). */
struct feed {
    struct feed_settings settings;
    struct pacer pacer;
    int64_t value; /* the last one that was due */
};

/* At the start and at each reload. Copies the settings, but not the scale's pairs. */
void feed_configure(struct feed *feed, const struct feed_settings *settings);

/* Takes any change in the image. True when it concerns this feed, whose deadline has then moved. */
bool feed_notice(struct feed *feed, const struct sample *sample);

/* The receiver has lost the value, as after a reboot: it is due again, changed or not. */
void feed_resend(struct feed *feed);

/* Whether to send `*value` now, judged by the image at this moment. After true, call feed_sent().
 */
bool feed_due(struct feed *feed, struct image *image, monotime_t now, int64_t *value);

/* A value that was not accepted is tried again within 100 ms, if its source is still good. */
void feed_sent(struct feed *feed, bool accepted, monotime_t now);

/* When feed_due() next needs to be called. It can lie in the past. */
static inline monotime_t feed_deadline(const struct feed *feed)
{
    return feed->pacer.due_at;
}
