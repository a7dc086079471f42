#include "gateway/runtime/frame_writes.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"

#define REPEAT_INTERVAL MILLISECONDS(500)

struct slot {
    struct point_write write; /* the newest value; a text is not kept */
    monotime_t written_at;
    monotime_t sent_at;
    monotime_t hold_until;
    uint8_t requester;
    uint8_t owner;
    bool was_sent;
    bool is_waiting; /* the newest value has not gone out yet */
    bool is_held;
    bool is_listed;
};

struct frame_writes {
    const struct write_rules *rules;
    struct events *events;
    struct slot *slots; /* by point */
    point_id *listed;   /* the points that are waiting or held */
    size_t listed_count;
    monotime_t deadline;
    struct metric *superseded;
    struct metric *dropped;
};

struct frame_writes *frame_writes_create(const struct write_rules *rules,
                                         const struct service_context *context)
{
    struct frame_writes *writes = memory_allocate(1, sizeof *writes);
    *writes = (struct frame_writes){
        .rules = rules,
        .events = context->events,
        .slots = memory_allocate(image_capacity(context->image), sizeof(struct slot)),
        .listed = memory_allocate(image_capacity(context->image), sizeof(point_id)),
        .deadline = MONOTIME_NEVER,
        .superseded = metrics_loss(context->metrics, "writes", "superseded"),
        .dropped = metrics_loss(context->metrics, "writes", "no_longer_allowed"),
    };
    return writes;
}

void frame_writes_destroy(struct frame_writes *writes)
{
    free(writes->slots);
    free(writes->listed);
    free(writes);
}

static monotime_t due_at(const struct slot *slot)
{
    if (slot->is_waiting) {
        return slot->sent_at + WRITE_SPACING;
    }
    return slot->is_held ? monotime_earlier(slot->sent_at + REPEAT_INTERVAL, slot->hold_until)
                         : MONOTIME_NEVER;
}

static bool send(const struct frame_writes *writes, const struct point *point,
                 const struct point_write *write, struct outcome *outcome, monotime_t now)
{
    const struct service *owner = writes->rules->owners[point->owner];
    return owner->carrier.send(owner->self, write, outcome, now);
}

static bool is_repeat(const struct frame_writes *writes, const struct slot *slot,
                      const struct point_write *write, monotime_t now)
{
    if (!slot->was_sent || slot->write.number.integer != write->number.integer) {
        return false;
    }
    return slot->is_waiting || slot->is_held ||
           (catalog_get(image_catalog(writes->rules->image), write->point)->kind == POINT_SETTING &&
            now - slot->sent_at < WRITE_REPEAT_WINDOW &&
            write_rules_is_shown(writes->rules, write, now));
}

bool frame_writes_take(struct frame_writes *writes, const struct point *point,
                       const struct point_write *write, struct request *request, monotime_t now)
{
    struct slot *slot = &writes->slots[write->point];
    if (point->kind == POINT_ACTION) {
        request->changed = true;
        return send(writes, point, write, &request->outcome, now);
    }
    if (!is_repeat(writes, slot, write, now)) {
        const bool must_wait = slot->was_sent && now - slot->sent_at < WRITE_SPACING;
        request->changed = request->changed || slot->is_waiting || point->kind == POINT_LIVE ||
                           !write_rules_is_shown(writes->rules, write, now);
        if (!must_wait && !send(writes, point, write, &request->outcome, now)) {
            return false;
        }
        metric_add(writes->superseded, slot->is_waiting ? 1 : 0);
        slot->sent_at = must_wait ? slot->sent_at : now;
        slot->was_sent = true;
        slot->is_waiting = must_wait;
    }
    slot->write = *write;
    slot->write.text = NULL;
    slot->written_at = now;
    slot->requester = (uint8_t)request->requester;
    slot->owner = point->owner;
    slot->is_held = point->kind == POINT_LIVE;
    slot->hold_until = monotime_after(now, point->hold);
    if (!slot->is_listed && (slot->is_waiting || slot->is_held)) {
        slot->is_listed = true;
        writes->listed[writes->listed_count++] = write->point;
    }
    writes->deadline = monotime_earlier(writes->deadline, due_at(slot));
    return true;
}

static void release(struct frame_writes *writes, point_id id, monotime_t now)
{
    struct slot *slot = &writes->slots[id];
    const struct service *owner = writes->rules->owners[slot->owner];
    const bool was_held = slot->is_held;
    slot->is_held = false;
    slot->is_waiting = false;
    if (was_held && owner->carrier.release != NULL) {
        owner->carrier.release(owner->self, id, now);
    }
}

/* The requester was told "done", so a value that is given up early has to be made known. */
static void drop(struct frame_writes *writes, point_id id, const struct outcome *why,
                 monotime_t now)
{
    const struct point *point = catalog_get(image_catalog(writes->rules->image), id);
    struct event event = {.type = "write_dropped", .level = LOG_LEVEL_WARNING};
    text_format(event.point, sizeof event.point, "%s", point != NULL ? point->name : "");
    events_report(writes->events, event, "the value written to %s is no longer sent: %s",
                  event.point, why->message);
    metric_add(writes->dropped, 1);
    release(writes, id, now);
}

static void serve(struct frame_writes *writes, point_id id, monotime_t now)
{
    struct slot *slot = &writes->slots[id];
    if (!slot->is_waiting && now >= slot->hold_until) {
        release(writes, id, now);
        return;
    }
    struct outcome outcome = {0};
    const struct point *point =
        write_rules_recheck(writes->rules, &slot->write, slot->requester, now, &outcome);
    const bool sent = point != NULL && send(writes, point, &slot->write, &outcome, now);
    slot->sent_at = now;
    slot->is_waiting = !sent;
    if (!sent && (outcome.error != REQUEST_BUSY || now >= slot->hold_until)) {
        drop(writes, id, &outcome, now);
    }
}

monotime_t frame_writes_poll(struct frame_writes *writes, monotime_t now)
{
    if (now < writes->deadline) {
        return writes->deadline;
    }
    size_t kept = 0;
    writes->deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < writes->listed_count; i++) {
        const point_id id = writes->listed[i];
        struct slot *slot = &writes->slots[id];
        if (now >= due_at(slot)) {
            serve(writes, id, now);
        }
        slot->is_listed = slot->is_waiting || slot->is_held;
        if (slot->is_listed) {
            writes->listed[kept++] = id;
            writes->deadline = monotime_earlier(writes->deadline, due_at(slot));
        }
    }
    writes->listed_count = kept;
    return writes->deadline;
}

static void review(struct frame_writes *writes, struct slot *slot, monotime_t now)
{
    struct outcome outcome = {0};
    const struct point *point =
        write_rules_recheck(writes->rules, &slot->write, slot->requester, now, &outcome);
    if (point != NULL) {
        slot->hold_until = monotime_after(slot->written_at, point->hold);
        writes->deadline = monotime_earlier(writes->deadline, due_at(slot));
    } else if (outcome.error != REQUEST_BUSY) {
        drop(writes, slot->write.point, &outcome, now);
    }
}

void frame_writes_review(struct frame_writes *writes, monotime_t now)
{
    for (size_t i = 0; i < writes->listed_count; i++) {
        struct slot *slot = &writes->slots[writes->listed[i]];
        if (slot->is_waiting || slot->is_held) {
            review(writes, slot, now);
        }
    }
}

void frame_writes_drop_all(struct frame_writes *writes, monotime_t now)
{
    for (size_t i = 0; i < writes->listed_count; i++) {
        if (writes->slots[writes->listed[i]].is_waiting) {
            serve(writes, writes->listed[i], now);
        }
        release(writes, writes->listed[i], now);
    }
}
