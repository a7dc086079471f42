#include "gateway/convert/inputs.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/image/markers.h"
#include "gateway/xdinet/broadcast.h"

/* As for a written value. */
#define BROADCAST_PERIOD MILLISECONDS(500)

static const struct point *point_of(const struct inputs *inputs, const struct input *input)
{
    return catalog_get(image_catalog(inputs->context->image), input->settings->to);
}

static const struct sensor_definition *definition_of(const struct input *input)
{
    return &input->settings->sensor.definition;
}

/* False when someone else has put a value into the point since the input's last frame. */
static bool is_own_sample(const struct input *input, const struct sample *sample)
{
    return input->expires_at != 0 && sample->received_at == input->received_at &&
           sample->origin.node == cob_node(definition_of(input)->cob_id) && !sample->origin.written;
}

/* An unscaled number of the point's own type is an absolute value as the point knows it, so its
 * markers count. In any other field the same bits are data. */
static enum quality judge_reading(const struct input *input, const struct point *point)
{
    const struct sensor_definition *definition = definition_of(input);
    const bool is_absolute = definition->scale.count == 0 && definition->field.type == point->type;
    const struct point unmarked = {.type = definition->field.type};
    union number number = input->reading;
    return markers_judge(is_absolute ? point : &unmarked, &number);
}

static struct decimal reading_as_decimal(const struct input *input)
{
    struct decimal reading = {input->reading.integer, 0};
    if (definition_of(input)->field.type == TYPE_F32) {
        (void)decimal_from_float((float)input->reading.real, &reading);
    }
    return reading;
}

/* A result must not turn into one of the point's markers. */
static enum quality judge_result(const struct point *point, int64_t steps)
{
    union number number = {.integer = steps};
    const bool fits = steps >= data_type_minimum(point->type) &&
                      steps <= data_type_maximum(point->type) &&
                      markers_judge(point, &number) == QUALITY_GOOD && number.integer == steps;
    if (fits) {
        return QUALITY_GOOD;
    }
    return steps > 0 ? QUALITY_OVER_RANGE : QUALITY_UNDER_RANGE;
}

static enum quality convert(const struct input *input, const struct point *point,
                            union number *number)
{
    enum quality quality = judge_reading(input, point);
    if (data_type_is_real(point->type)) {
        *number = input->reading;
        return quality;
    }
    if (quality == QUALITY_GOOD) {
        quality = sensor_convert(&input->settings->sensor, &input->calibration,
                                 reading_as_decimal(input), point->resolution, &number->integer);
    }
    return quality == QUALITY_GOOD ? judge_result(point, number->integer) : quality;
}

static void publish(struct inputs *inputs, struct input *input)
{
    const struct point *point = point_of(inputs, input);
    /* Even an unscaled number must not outlive its resolution: the same reload may add a scale. */
    const struct origin origin = {.node = cob_node(definition_of(input)->cob_id),
                                  .port = (uint8_t)input->port,
                                  .scaled = true};
    union number number = {0};
    const enum quality quality = convert(input, point, &number);
    input->expires_at = monotime_after(input->received_at, point->timeout);
    image_put(inputs->context->image, input->settings->to, number, quality, origin,
              input->received_at);

    const bool is_news = quality != QUALITY_GOOD || number.integer != input->broadcast;
    if (input->settings->broadcasts && (is_news || input->pacer.repeat_at == 0)) {
        pacer_wake(&input->pacer);
        inputs->deadline = monotime_earlier(inputs->deadline, input->pacer.due_at);
    }
}

void inputs_receive(struct inputs *inputs, enum port_id port, const struct can_message *frame,
                    monotime_t now)
{
    struct input *first = inputs->by_cob_id[frame->id];
    const struct bus *bus = inputs->context->bus;
    if (first == NULL || !can_message_is_data(frame)) {
        return;
    }
    uint8_t needed = 0;
    for (const struct input *input = first; input != NULL; input = input->next) {
        const uint8_t length = pdo_field_length(definition_of(input)->field);
        if (length > needed && bus_takes_data(bus, input->settings->ports, port)) {
            needed = length;
        }
    }
    if (frame->length < needed) {
        metric_add(inputs->too_short, 1);
        return;
    }
    metric_add(inputs->taken, needed > 0 ? 1 : 0);
    for (struct input *input = first; input != NULL; input = input->next) {
        if (bus_takes_data(bus, input->settings->ports, port)) {
            input->reading = pdo_field_get(definition_of(input)->field, frame);
            input->port = port;
            input->received_at = now;
            publish(inputs, input);
        }
    }
}

void inputs_recompute(struct inputs *inputs, struct input *input, monotime_t now)
{
    struct image *image = inputs->context->image;
    const struct sample sample = image_read(image, input->settings->to, now);
    if (now < input->expires_at &&
        (sample.quality == QUALITY_NONE || is_own_sample(input, &sample))) {
        publish(inputs, input);
    }
}

bool inputs_present_reading(const struct inputs *inputs, const struct input *input, monotime_t now,
                            struct decimal *out)
{
    if (now >= input->expires_at || judge_reading(input, point_of(inputs, input)) != QUALITY_GOOD) {
        return false;
    }
    *out = reading_as_decimal(input);
    return true;
}

/* While the sensor is alive, a reading out of range goes out as its marker: that takes the last
 * good value off the indicators at once. */
static void broadcast(const struct inputs *inputs, struct input *input, monotime_t now)
{
    const struct bus *bus = inputs->context->bus;
    const struct point *point = point_of(inputs, input);
    const struct sample sample = image_read(inputs->context->image, input->settings->to, now);
    if (!is_own_sample(input, &sample) || sample.quality == QUALITY_STALE ||
        (sample.quality != QUALITY_GOOD && point->markers == MARKERS_NONE)) {
        pacer_rest(&input->pacer);
        return;
    }
    if (pacer_allows(&input->pacer, sample.number.integer != input->broadcast, now)) {
        const struct can_message frame =
            xdinet_broadcast_encode(bus->node_id, point, sample.number);
        const bool accepted = bus_send_data(bus, bus_xdinet_ports(bus), &frame);
        pacer_sent(&input->pacer, accepted,
                   point->kind == POINT_LIVE ? BROADCAST_PERIOD : MONOTIME_NEVER, now);
        input->broadcast = sample.number.integer;
    }
}

monotime_t inputs_poll(struct inputs *inputs, monotime_t now)
{
    if (now < inputs->deadline) {
        return inputs->deadline;
    }
    inputs->deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < inputs->count; i++) {
        struct input *input = &inputs->items[i];
        if (now >= input->pacer.due_at) {
            broadcast(inputs, input, now);
        }
        inputs->deadline = monotime_earlier(inputs->deadline, input->pacer.due_at);
    }
    return inputs->deadline;
}

static struct input *successor_of(const struct inputs *inputs, const struct input *old)
{
    const struct pdo_field before = definition_of(old)->field;
    for (struct input *input = inputs->by_cob_id[definition_of(old)->cob_id]; input != NULL;
         input = input->next) {
        const struct pdo_field field = definition_of(input)->field;
        if (input->settings->to == old->settings->to && field.first_bit == before.first_bit &&
            field.bits == before.bits && field.type == before.type &&
            (input->settings->ports & old->settings->ports) == old->settings->ports) {
            return input;
        }
    }
    return NULL;
}

static void take_over(struct inputs *inputs, const struct input *old, monotime_t now)
{
    struct image *image = inputs->context->image;
    struct input *input = successor_of(inputs, old);
    if (input == NULL) {
        const struct sample sample = image_read(image, old->settings->to, now);
        if (is_own_sample(old, &sample)) {
            image_mark_stale(image, old->settings->to, now);
        }
        return;
    }
    input->reading = old->reading;
    input->port = old->port;
    input->received_at = old->received_at;
    input->expires_at = old->expires_at;
    input->pacer.earliest = old->pacer.earliest;
}

struct inputs *inputs_create(const struct service_context *context,
                             const struct converter_settings *settings,
                             const struct inputs *previous, monotime_t now)
{
    struct inputs *inputs = memory_allocate(1, sizeof *inputs);
    inputs->context = context;
    inputs->items = memory_allocate(settings->input_count, sizeof *inputs->items);
    inputs->count = settings->input_count;
    inputs->taken = metrics_counter(context->metrics, "xdigate_converter_frames_total",
                                    "direction=\"in\"", "PDOs that the converter took or sent.");
    inputs->too_short = metrics_loss(context->metrics, "converter", "short_pdo");
    /* Backwards, so that the values of one PDO arrive in the configuration's order. */
    for (size_t i = inputs->count; i-- > 0;) {
        struct input *input = &inputs->items[i];
        input->settings = &settings->inputs[i];
        input->next = inputs->by_cob_id[definition_of(input)->cob_id];
        inputs->by_cob_id[definition_of(input)->cob_id] = input;
        pacer_rest(&input->pacer);
    }
    for (size_t i = 0; previous != NULL && i < previous->count; i++) {
        take_over(inputs, &previous->items[i], now);
    }
    return inputs;
}

void inputs_destroy(struct inputs *inputs)
{
    free(inputs->items);
    free(inputs);
}
