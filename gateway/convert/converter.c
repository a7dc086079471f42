#include "gateway/convert/converter.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/convert/calibrator.h"
#include "gateway/convert/outputs.h"

struct converter {
    const struct service_context *context;
    struct inputs *inputs;
    struct outputs *outputs;
    struct calibrator *calibrator;
};

struct converter *converter_create(const struct service_context *context,
                                   const struct converter_settings *settings, monotime_t now)
{
    struct converter *converter = memory_allocate(1, sizeof *converter);
    converter->context = context;
    converter->inputs = inputs_create(context, settings, NULL, now);
    converter->outputs = outputs_create(context, settings, NULL);
    converter->calibrator = calibrator_create(context);
    calibrator_attach(converter->calibrator, converter->inputs, now);
    return converter;
}

void converter_reload(struct converter *converter, const struct converter_settings *settings,
                      monotime_t now)
{
    const struct converter before = *converter;
    converter->inputs = inputs_create(converter->context, settings, before.inputs, now);
    converter->outputs = outputs_create(converter->context, settings, before.outputs);
    calibrator_attach(converter->calibrator, converter->inputs, now);
    inputs_destroy(before.inputs);
    outputs_destroy(before.outputs);
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    const struct converter *converter = self;
    inputs_receive(converter->inputs, port, frame, now);
}

static void point_changed(void *self, const struct sample *sample, monotime_t now)
{
    const struct converter *converter = self;
    (void)now;
    outputs_notice(converter->outputs, sample);
}

static monotime_t poll(void *self, monotime_t now)
{
    const struct converter *converter = self;
    calibrator_poll(converter->calibrator, now);
    const monotime_t deadline = outputs_poll(converter->outputs, now);
    return monotime_earlier(deadline, inputs_poll(converter->inputs, now));
}

static bool stop(void *self, monotime_t now)
{
    const struct converter *converter = self;
    (void)now;
    return calibrator_is_idle(converter->calibrator);
}

static void destroy(void *self)
{
    struct converter *converter = self;
    calibrator_destroy(converter->calibrator);
    outputs_destroy(converter->outputs);
    inputs_destroy(converter->inputs);
    free(converter);
}

static bool check(void *self, const struct point_write *write, struct outcome *outcome)
{
    const struct converter *converter = self;
    (void)write;
    return calibrator_check(converter->calibrator, outcome);
}

static void begin(void *self, const struct point_write *write, struct write_ticket ticket,
                  monotime_t now)
{
    const struct converter *converter = self;
    calibrator_begin(converter->calibrator, write, ticket, now);
}

struct service converter_service(struct converter *converter)
{
    return (struct service){
        .self = converter,
        .receive = receive,
        .point_changed = point_changed,
        .poll = poll,
        .stop = stop,
        .destroy = destroy,
        .carrier = {.check = check, .begin = begin},
    };
}
