#include "gateway/convert/outputs.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/image/markers.h"

/* One use of a point by an output. */
struct follower {
    struct follower *next;
    struct pacer *pacer;
};

struct output {
    const struct output_settings *settings;
    struct pacer pacer;
    struct can_message last;
    struct follower followers[OUTPUT_MAX_VALUES];
};

struct outputs {
    const struct service_context *context;
    struct output *items;
    size_t count;
    struct follower **followers; /* by point, up to the last one that is followed */
    size_t point_count;
    monotime_t deadline;
    struct metric *sent;
    struct metric *misfits;
};

static struct pacer pacer_before(const struct outputs *previous,
                                 const struct output_settings *settings)
{
    for (size_t i = 0; previous != NULL && i < previous->count; i++) {
        const struct output *output = &previous->items[i];
        if (output->settings->cob_id == settings->cob_id &&
            (output->settings->ports & settings->ports) != 0) {
            return output->pacer;
        }
    }
    return (struct pacer){0};
}

static size_t count_points(const struct converter_settings *settings)
{
    size_t count = 0;
    for (size_t i = 0; i < settings->output_count; i++) {
        for (size_t slot = 0; slot < settings->outputs[i].count; slot++) {
            const point_id point = settings->outputs[i].values[slot].feed.from;
            count = point >= count ? (size_t)point + 1 : count;
        }
    }
    return count;
}

struct outputs *outputs_create(const struct service_context *context,
                               const struct converter_settings *settings,
                               const struct outputs *previous)
{
    struct outputs *outputs = memory_allocate(1, sizeof *outputs);
    *outputs = (struct outputs){
        .context = context,
        .items = memory_allocate(settings->output_count, sizeof *outputs->items),
        .count = settings->output_count,
        .point_count = count_points(settings),
        .sent = metrics_counter(context->metrics, "xdigate_converter_frames_total",
                                "direction=\"out\"", "PDOs that the converter took or sent."),
        .misfits = metrics_loss(context->metrics, "converter", "does_not_fit"),
    };
    outputs->followers = memory_allocate(outputs->point_count, sizeof *outputs->followers);
    for (size_t i = 0; i < outputs->count; i++) {
        struct output *output = &outputs->items[i];
        output->settings = &settings->outputs[i];
        output->pacer = pacer_before(previous, output->settings);
        pacer_restart(&output->pacer);
        for (size_t slot = 0; slot < output->settings->count; slot++) {
            struct follower **first = &outputs->followers[output->settings->values[slot].feed.from];
            output->followers[slot] = (struct follower){*first, &output->pacer};
            *first = &output->followers[slot];
        }
    }
    return outputs;
}

void outputs_destroy(struct outputs *outputs)
{
    free(outputs->followers);
    free(outputs->items);
    free(outputs);
}

void outputs_notice(struct outputs *outputs, const struct sample *sample)
{
    if (sample->point >= outputs->point_count) {
        return;
    }
    for (struct follower *each = outputs->followers[sample->point]; each != NULL;
         each = each->next) {
        pacer_wake(each->pacer);
        outputs->deadline = monotime_earlier(outputs->deadline, each->pacer->due_at);
    }
}

/* False when the output has to stay silent. */
static bool build_frame(const struct outputs *outputs, const struct output_settings *settings,
                        monotime_t now, struct can_message *frame)
{
    struct image *image = outputs->context->image;
    bool has_good_value = false;
    *frame = (struct can_message){.id = settings->cob_id};
    for (size_t slot = 0; slot < settings->count; slot++) {
        const struct output_value *value = &settings->values[slot];
        const struct sample sample = image_read(image, value->feed.from, now);
        union number number = {0};
        if (feed_convert(&value->feed, &sample, &number.integer)) {
            has_good_value = true;
        } else if (!value->has_markers ||
                   !markers_number(catalog_get(image_catalog(image), sample.point), sample.quality,
                                   &number)) {
            metric_add(outputs->misfits, sample.quality == QUALITY_GOOD ? 1 : 0);
            return false;
        }
        pdo_field_put(value->field, number, frame);
    }
    return has_good_value;
}

static void serve(const struct outputs *outputs, struct output *output, monotime_t now)
{
    const struct output_settings *settings = output->settings;
    struct can_message frame;
    if (!build_frame(outputs, settings, now, &frame)) {
        pacer_rest(&output->pacer);
        return;
    }
    if (pacer_allows(&output->pacer, memcmp(frame.data, output->last.data, sizeof frame.data) != 0,
                     now)) {
        const bool accepted = bus_send_data(outputs->context->bus, settings->ports, &frame);
        metric_add(outputs->sent, accepted ? 1 : 0);
        pacer_sent(&output->pacer, accepted, settings->period, now);
        output->last = frame;
    }
}

monotime_t outputs_poll(struct outputs *outputs, monotime_t now)
{
    if (now < outputs->deadline) {
        return outputs->deadline;
    }
    outputs->deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < outputs->count; i++) {
        struct output *output = &outputs->items[i];
        if (now >= output->pacer.due_at) {
            serve(outputs, output, now);
        }
        outputs->deadline = monotime_earlier(outputs->deadline, output->pacer.due_at);
    }
    return outputs->deadline;
}
