/* From the number that a sensor sends to the value of a point. The reading is first aligned (zero
 * offset, direction, wrap-around), then stretched to the calibrated ends, and then scaled. */
#pragma once

#include "gateway/convert/pdo_field.h"
#include "gateway/convert/scale.h"
#include "gateway/image/sample.h"

/* The positions that can be calibrated. */
enum mark { MARK_MINIMUM, MARK_ZERO, MARK_MAXIMUM, MARK_COUNT };

/* "minimum", "zero", "maximum". */
extern const char *const mark_names[MARK_COUNT];

/* A calibration may stretch or shrink a range by at most this factor. */
enum { SENSOR_MAX_STRETCH = 4 };

struct optional_decimal {
    bool is_set;
    struct decimal value;
};

/* What the sensor read at each mark. */
struct calibration {
    struct optional_decimal readings[MARK_COUNT];
};

/* What the configuration says. Without a scale, the reading is the point's integer. */
struct sensor_definition {
    uint16_t cob_id;
    struct pdo_field field;
    struct scale scale;
    bool is_reversed;
    struct optional_decimal zero;    /* the reading at which the value is 0 */
    bool is_full_turn;               /* the ends of the scale are the same direction */
    struct optional_decimal turn;    /* or: the counts after which the reading rolls over */
    struct optional_decimal minimum; /* the values at the marks; left out, the scale's ends */
    struct optional_decimal maximum;
};

/* Positions are inputs of the scale, counted in `step`s: small fractions of one count. */
struct sensor {
    struct sensor_definition definition;
    struct decimal step;
    bool has_mark[MARK_COUNT];
    int64_t positions[MARK_COUNT];
    enum mark pivot;       /* the mark that sets the offset; the others stretch the range */
    enum mark zero_is;     /* an end, when the range starts or stops at zero */
    int64_t pivot_reading; /* until it is calibrated */
    int64_t turn;          /* 0 without wrap-around */
    int64_t turn_start;
    bool has_seam; /* the turn is the whole scale */
};

enum sensor_fault {
    SENSOR_OK,
    SENSOR_LACKS_ZERO,     /* `zero` is given, but the scale does not pass through 0 just once */
    SENSOR_TURN_TOO_SHORT, /* for the scale */
    SENSOR_BAD_MARKS,      /* `minimum` or `maximum` is not on the scale, or they are swapped */
};

enum sensor_fault sensor_prepare(struct sensor *sensor, const struct sensor_definition *definition);

/* Equal for definitions that a calibration can pass between. It is stored, so it never changes. */
uint64_t sensor_fingerprint(const struct sensor_definition *definition);

/* Whether readings go to the scale as they are. */
bool sensor_is_plain(const struct sensor *sensor, const struct calibration *calibration);

/* The value in steps of `resolution`. Over and under range speak of the value, not of the reading.
 */
enum quality sensor_convert(const struct sensor *sensor, const struct calibration *calibration,
                            struct decimal reading, struct decimal resolution, int64_t *steps);

/* Whether each calibrated mark is a reading that the sensor can give, on its own side of the
 * pivot and within SENSOR_MAX_STRETCH of its place. Otherwise `*culprit` is one that is not. */
bool sensor_accepts(const struct sensor *sensor, const struct calibration *calibration,
                    enum mark *culprit);
