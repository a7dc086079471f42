#include "adapters/mqtt/sparkplug/announcer.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/sparkplug/encode.h"
#include "adapters/mqtt/sparkplug/roster.h"
#include "gateway/base/clock.h"

/* A birth is large. New points come in crowds, and wait this long for each other. */
#define NEW_POINT_DELAY MILLISECONDS(200)
#define BIRTH_SPACING SECONDS(1)
#define REQUESTED_BIRTH_SPACING MILLISECONDS(100)

enum { QUEUED_CHANGES = 4096, METRICS_PER_TURN = 128 };

/* What a birth said about a metric. Data that does not agree with it needs a new birth. */
struct declaration {
    const char *unit;
    enum sparkplug_type type; /* SPARKPLUG_UNKNOWN when it was in no birth */
    bool is_fresh;            /* as last seen */
    walltime_t stamp;         /* as last sent */
};

struct announcer {
    const struct config *config;
    struct exchange *exchange;
    struct broker_link *link;
    struct point_feed *feed;
    struct roster roster;
    struct declaration *declarations; /* by point */
    struct buffer payload;

    uint8_t bd_seq;
    uint8_t seq;
    bool is_born;
    bool needs_review; /* some device does */
    monotime_t birth_due;
    monotime_t last_birth;
};

struct announcer *announcer_create(const struct config *config, struct exchange *exchange,
                                   struct broker_link *link, int doorbell)
{
    struct announcer *announcer = memory_allocate(1, sizeof *announcer);
    const struct feed_settings settings = {
        .part = "sparkplug", .depth = QUEUED_CHANGES, .refresh = MONOTIME_NEVER};
    announcer->config = config;
    announcer->exchange = exchange;
    announcer->link = link;
    announcer->feed =
        point_feed_create(settings, config, exchange->image, exchange->metrics, doorbell);
    announcer->roster = roster_create(config->catalog);
    announcer->declarations =
        memory_allocate(image_capacity(exchange->image), sizeof *announcer->declarations);
    announcer->payload = buffer_growing();
    announcer->birth_due = MONOTIME_NEVER;
    nodes_listen(exchange->nodes, doorbell);
    return announcer;
}

void announcer_destroy(struct announcer *announcer)
{
    point_feed_destroy(announcer->feed);
    roster_free(&announcer->roster);
    free(announcer->declarations);
    free(announcer->payload.text);
    free(announcer);
}

static void plan_birth(struct announcer *announcer, monotime_t wanted, monotime_t spacing)
{
    const monotime_t allowed = announcer->last_birth + spacing;
    announcer->birth_due =
        monotime_earlier(announcer->birth_due, wanted > allowed ? wanted : allowed);
}

void announcer_reload(struct announcer *announcer, const struct config *config, monotime_t now)
{
    announcer->config = config;
    point_feed_reload(announcer->feed, config, now);
    if (announcer->is_born) {
        announcer->birth_due = now;
    }
}

void announcer_begin(struct announcer *announcer, uint8_t bd_seq, monotime_t now)
{
    announcer->bd_seq = bd_seq;
    announcer->is_born = false;
    plan_birth(announcer, now, REQUESTED_BIRTH_SPACING);
}

void announcer_fall_silent(struct announcer *announcer)
{
    point_feed_pause(announcer->feed);
    announcer->is_born = false;
    announcer->birth_due = MONOTIME_NEVER;
}

bool announcer_is_silent(const struct announcer *announcer)
{
    return !announcer->is_born && announcer->birth_due == MONOTIME_NEVER;
}

point_id announcer_find_alias(const struct announcer *announcer, uint64_t alias)
{
    const point_id id = sparkplug_point_of(alias);
    const bool is_declared = id < image_capacity(announcer->exchange->image) &&
                             announcer->declarations[id].type != SPARKPLUG_UNKNOWN;
    return is_declared ? id : POINT_NONE;
}

/* Publishes the metrics that have been put into the payload. */
static void publish(struct announcer *announcer, const char *kind,
                    const struct roster_device *device)
{
    char topic[MESSAGE_TOPIC_SIZE];
    sparkplug_topic(topic, announcer->config->mqtt->sparkplug, kind,
                    device != NULL ? device->name : NULL);
    sparkplug_put_header(&announcer->payload, clock_wall(), announcer->seq++);
    broker_link_publish(announcer->link, &(struct message){.topic = topic,
                                                           .payload = announcer->payload.text,
                                                           .size = announcer->payload.length});
    buffer_truncate(&announcer->payload, 0);
}

static void declare(struct announcer *announcer, point_id id, monotime_t now)
{
    struct feed_item item;
    point_feed_read(announcer->feed, id, now, &item);
    const walltime_t stamp = clock_wall();
    announcer->declarations[id] =
        (struct declaration){.unit = item.sample.unit,
                             .type = sparkplug_type_of(&item.sample),
                             .is_fresh = quality_is_fresh(item.sample.quality),
                             .stamp = stamp};
    sparkplug_put_metric(&announcer->payload, stamp, &item, true);
}

static void review_all_devices(struct announcer *announcer)
{
    for (size_t i = 0; i < announcer->roster.count; i++) {
        announcer->roster.devices[i].needs_review = announcer->needs_review = true;
    }
}

/* It has the points that were ever received, and those that a host may write. */
static void send_node_birth(struct announcer *announcer, monotime_t now)
{
    const struct config *config = announcer->config;
    struct image *image = announcer->exchange->image;
    point_feed_start_over(announcer->feed);
    memset(announcer->declarations, 0,
           catalog_size(config->catalog) * sizeof *announcer->declarations);
    sparkplug_put_bd_seq(&announcer->payload, clock_wall(), announcer->bd_seq);
    sparkplug_put_rebirth_control(&announcer->payload, clock_wall());
    for (point_id id = 0; id < catalog_size(config->catalog); id++) {
        const struct point *point = point_if_selected(config, id);
        if (point != NULL && point->owner != OWNER_DEVICES &&
            ((point->writable_by & REQUESTER_BIT(REQUESTER_MQTT)) != 0 ||
             image_read(image, id, now).quality != QUALITY_NONE)) {
            declare(announcer, id, now);
        }
    }
    announcer->seq = 0;
    publish(announcer, "NBIRTH", NULL);

    announcer->is_born = true;
    announcer->birth_due = MONOTIME_NEVER;
    announcer->last_birth = now;
    for (size_t i = 0; i < announcer->roster.count; i++) {
        announcer->roster.devices[i].is_born = false;
    }
    review_all_devices(announcer);
}

static void review_device(struct announcer *announcer, struct roster_device *device, monotime_t now)
{
    const struct config *config = announcer->config;
    const bool is_alive = roster_is_alive(device, config->catalog, announcer->exchange->image, now);
    device->needs_review = false;
    if (device->is_born && !is_alive) {
        device->is_born = false;
        publish(announcer, "DDEATH", device);
    } else if (!device->is_born && is_alive) {
        for (point_id id = device->first; id <= device->last; id++) {
            if (roster_point(device, config->catalog, id) != NULL &&
                point_if_selected(config, id) != NULL) {
                declare(announcer, id, now);
                device->is_born = true;
            }
        }
        if (device->is_born) {
            publish(announcer, "DBIRTH", device);
        }
    }
}

/* False when the link ran out of room. */
static bool review_devices(struct announcer *announcer, monotime_t now)
{
    if (roster_follow_nodes(&announcer->roster, announcer->exchange->nodes)) {
        review_all_devices(announcer);
    }
    for (size_t i = 0; announcer->needs_review && i < announcer->roster.count; i++) {
        if (announcer->roster.devices[i].needs_review) {
            review_device(announcer, &announcer->roster.devices[i], now);
            if (!broker_link_has_room(announcer->link, now)) {
                return false;
            }
        }
    }
    announcer->needs_review = false;
    return true;
}

/* Whether the item can go out as data. Where it cannot, the birth that will carry it is planned. */
static bool admit(struct announcer *announcer, const struct feed_item *item,
                  struct roster_device *device, monotime_t now)
{
    struct declaration *declared = &announcer->declarations[item->sample.point];
    const bool is_fresh = quality_is_fresh(item->sample.quality);
    if (device != NULL && is_fresh != declared->is_fresh) {
        device->needs_review = announcer->needs_review = true;
    }
    declared->is_fresh = is_fresh;
    if (item->is_withdrawn || (device != NULL && !device->is_born)) {
        return false;
    }
    if (declared->type != sparkplug_type_of(&item->sample) || declared->unit != item->sample.unit) {
        plan_birth(announcer, now + NEW_POINT_DELAY, BIRTH_SPACING);
        return false;
    }
    return true;
}

static void publish_data(struct announcer *announcer, const struct roster_device *device)
{
    if (announcer->payload.length > 0) {
        publish(announcer, device != NULL ? "DDATA" : "NDATA", device);
    }
}

/* When the frame arrived; but a host may ignore a metric that is older than its last. */
static walltime_t take_stamp(struct announcer *announcer, const struct sample *sample)
{
    walltime_t *last = &announcer->declarations[sample->point].stamp;
    const walltime_t now = clock_wall();
    const walltime_t stamp = quality_is_fresh(sample->quality) ? sample->stamp : now;
    const bool has_clock_stepped_back = *last > now;
    if (stamp > *last || has_clock_stepped_back) {
        *last = stamp;
    }
    return *last;
}

/* Changes that follow each other share a message, as long as they are in the order of their times.
 * True when more may be waiting. */
static bool send_data(struct announcer *announcer, monotime_t now)
{
    const struct roster_device *sender = NULL;
    walltime_t latest = 0;
    struct feed_item item;
    int count = 0;
    for (; count < METRICS_PER_TURN && point_feed_next(announcer->feed, now, &item); count++) {
        struct roster_device *device = roster_device_of(&announcer->roster, item.point);
        if (!admit(announcer, &item, device, now)) {
            continue;
        }
        const walltime_t stamp = take_stamp(announcer, &item.sample);
        if (device != sender || stamp < latest) {
            publish_data(announcer, sender);
            sender = device;
        }
        latest = stamp;
        sparkplug_put_metric(&announcer->payload, stamp, &item, false);
    }
    publish_data(announcer, sender);
    return count == METRICS_PER_TURN;
}

monotime_t announcer_send(struct announcer *announcer, monotime_t now)
{
    if (announcer_is_silent(announcer) || !broker_link_has_room(announcer->link, now)) {
        return MONOTIME_NEVER;
    }
    if (now >= announcer->birth_due) {
        send_node_birth(announcer, now);
        return now;
    }
    if (!announcer->is_born) {
        return announcer->birth_due;
    }
    if (!review_devices(announcer, now)) {
        return MONOTIME_NEVER;
    }
    if (send_data(announcer, now) || announcer->needs_review) {
        return now;
    }
    return monotime_earlier(announcer->birth_due, point_feed_deadline(announcer->feed));
}
