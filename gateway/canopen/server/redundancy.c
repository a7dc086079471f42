#include "gateway/canopen/server/redundancy.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"

enum { DEFAULT_LINE, SECOND_LINE };

enum { HEARTBEATS_NEEDED = 3, FAILED_SEND_WEIGHT = 4 };

#define PARAMETER_AT(member) offsetof(struct redundancy_object, present.member)

static const struct entry rows[] = {
    {REDUNDANCY_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "Redundancy configuration parameters", 5},
    {REDUNDANCY_INDEX, 1, TYPE_U8, ENTRY_PARAMETER, "Longest transmit delay",
     .offset = PARAMETER_AT(longest_delay_ms)},
    {REDUNDANCY_INDEX, 2, TYPE_U8, ENTRY_PARAMETER, "Heartbeat evaluation time after power-on",
     .offset = PARAMETER_AT(power_on_evaluation_s)},
    {REDUNDANCY_INDEX, 3, TYPE_U8, ENTRY_PARAMETER, "Heartbeat evaluation time after reset",
     .offset = PARAMETER_AT(reset_evaluation_s)},
    {REDUNDANCY_INDEX, 4, TYPE_U8, ENTRY_PARAMETER, "Error counter threshold",
     .offset = PARAMETER_AT(error_threshold)},
    {REDUNDANCY_INDEX, 5, TYPE_U8, ENTRY_READ, "Error counter",
     .offset = offsetof(struct redundancy_object, error_counters)},
};

static void reset_object(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)scope;
    (void)node_id;
    struct redundancy_object *object = self;
    object->present = object->initial;
}

struct dictionary_part redundancy_object_part(struct redundancy_object *object)
{
    return (struct dictionary_part){object, rows, COUNT_OF(rows), .reset = reset_object};
}

struct redundancy {
    struct redundancy_setup setup;
    struct line_merger_timing timing;
    struct line_merger *merger;
    unsigned active;
    bool was_told; /* a master chose the active line */

    enum line_health health[REDUNDANT_LINES];
    bool fails_to_send[REDUNDANT_LINES]; /* from the error threshold until the counter is 0 again */
    monotime_t grace_ends;               /* ports do not come up at the same moment */
    monotime_t evaluation_ends;

    bool is_named[NODE_ID_LAST + 1];
    uint8_t heartbeats[NODE_ID_LAST + 1]; /* on the default line */
    bool default_is_determined;
};

static void begin_counting(struct redundancy *redundancy)
{
    memset(redundancy->heartbeats, 0, sizeof redundancy->heartbeats);
    redundancy->default_is_determined = false;
}

struct redundancy *redundancy_create(const struct redundancy_setup *setup, monotime_t patience,
                                     monotime_t now)
{
    struct redundancy *redundancy = memory_allocate(1, sizeof *redundancy);
    redundancy->setup = *setup;
    redundancy->timing.patience = patience;
    redundancy->merger = line_merger_create(&redundancy->timing, setup->overflow);
    redundancy->grace_ends = now + patience;
    redundancy->evaluation_ends = now + SECONDS(setup->object->present.power_on_evaluation_s);
    return redundancy;
}

void redundancy_destroy(struct redundancy *redundancy)
{
    line_merger_destroy(redundancy->merger);
    free(redundancy);
}

void redundancy_set_patience(struct redundancy *redundancy, monotime_t patience)
{
    redundancy->timing.patience = patience;
}

void redundancy_add_node(struct redundancy *redundancy, uint8_t node)
{
    redundancy->is_named[node & NODE_ID_MASK] = true;
}

void redundancy_restart(struct redundancy *redundancy, monotime_t now)
{
    begin_counting(redundancy);
    redundancy->was_told = false;
    redundancy->evaluation_ends =
        now + SECONDS(redundancy->setup.object->present.reset_evaluation_s);
}

void redundancy_set_health(struct redundancy *redundancy, unsigned line, enum line_health health)
{
    if (health == redundancy->health[line]) {
        return;
    }
    redundancy->health[line] = health;
    if (health == LINE_DOWN) {
        line_merger_forget_senders(redundancy->merger);
    }
    if (health == LINE_WORKS) {
        redundancy->setup.object->error_counters[line] = 0;
        redundancy->fails_to_send[line] = false;
    }
    if (line == DEFAULT_LINE) {
        begin_counting(redundancy);
        redundancy->grace_ends = health == LINE_WORKS ? 0 : redundancy->grace_ends;
    }
}

void redundancy_count_sends(struct redundancy *redundancy, unsigned line, uint64_t good,
                            uint64_t failed)
{
    struct redundancy_object *object = redundancy->setup.object;
    const uint8_t threshold = object->present.error_threshold;
    uint64_t counter = object->error_counters[line] + failed * FAILED_SEND_WEIGHT;
    counter = counter > good ? counter - good : 0;
    object->error_counters[line] = counter < threshold ? (uint8_t)counter : threshold;
    redundancy->fails_to_send[line] = object->error_counters[line] > 0 &&
                                      (counter >= threshold || redundancy->fails_to_send[line]);
}

static void activate(struct redundancy *redundancy, unsigned line, const char *reason,
                     bool was_told)
{
    redundancy->was_told = was_told;
    redundancy->evaluation_ends = MONOTIME_NEVER;
    if (line != redundancy->active) {
        redundancy->active = line;
        begin_counting(redundancy);
        line_merger_activate(redundancy->merger, line);
        redundancy->setup.switched(redundancy->setup.context, line, reason, was_told);
    }
}

static bool is_redundant_node(const struct redundancy *redundancy, unsigned node)
{
    bool is_watched = false;
    for (size_t i = 0; i < HEARTBEAT_CONSUMERS && !is_watched; i++) {
        is_watched = heartbeat_consumer_node(redundancy->setup.heartbeat->consumers[i]) == node;
    }
    return is_watched || redundancy->is_named[node];
}

static bool misses_heartbeats(const struct redundancy *redundancy)
{
    for (unsigned node = NODE_ID_FIRST; node <= NODE_ID_LAST; node++) {
        if (redundancy->heartbeats[node] < HEARTBEATS_NEEDED &&
            is_redundant_node(redundancy, node)) {
            return true;
        }
    }
    return false;
}

static void count_heartbeat(struct redundancy *redundancy, uint8_t node)
{
    if (redundancy->heartbeats[node] < HEARTBEATS_NEEDED &&
        ++redundancy->heartbeats[node] == HEARTBEATS_NEEDED) {
        redundancy->default_is_determined = !misses_heartbeats(redundancy);
    }
}

bool redundancy_receive(struct redundancy *redundancy, unsigned line,
                        const struct can_message *frame, bool is_operational, monotime_t now)
{
    if (frame->id == COB_INDICATE_ACTIVE_LINE && !frame->remote && frame->length == 0) {
        if (line != redundancy->active) {
            line_merger_forget_senders(redundancy->merger);
        }
        activate(redundancy, line, "a master has named it", true);
    } else if (line == DEFAULT_LINE && cob_function(frame->id) == COB_HEARTBEAT && !frame->remote &&
               frame->length == 1 && frame->data[0] != NMT_BOOT_UP) {
        count_heartbeat(redundancy, cob_node(frame->id));
    }
    redundancy->timing.twin_window =
        MILLISECONDS(redundancy->setup.object->present.longest_delay_ms);
    return is_operational && line_merger_receive(redundancy->merger, line, frame, now);
}

bool redundancy_take_held(struct redundancy *redundancy, unsigned *line, struct can_message *frame,
                          monotime_t now)
{
    return line_merger_take_held(redundancy->merger, line, frame, now);
}

static enum line_health health_of(const struct redundancy *redundancy, unsigned line)
{
    const enum line_health health = redundancy->health[line];
    return health == LINE_WORKS && redundancy->fails_to_send[line] ? LINE_CANNOT_SEND : health;
}

/* Why the other line should become the active one, or NULL. */
static const char *reason_to_switch(const struct redundancy *redundancy, monotime_t now)
{
    const unsigned active = redundancy->active;
    const enum line_health health = health_of(redundancy, active);
    const enum line_health other_health = health_of(redundancy, 1 - active);
    const unsigned only_here = line_merger_lone_senders(redundancy->merger, active);
    const unsigned only_there = line_merger_lone_senders(redundancy->merger, 1 - active);
    if (other_health < health || other_health == LINE_DOWN || now < redundancy->grace_ends) {
        return NULL;
    }
    if (other_health > health) {
        return health == LINE_DOWN ? "the other line is down" : "the other line cannot send";
    }
    if (only_there > only_here) {
        return "it carries senders that the other line does not";
    }
    if (active == SECOND_LINE) {
        return redundancy->default_is_determined && only_here == 0 && !redundancy->was_told
                   ? "three heartbeats have come on it from every redundant node"
                   : NULL;
    }
    return now >= redundancy->evaluation_ends && only_here <= only_there &&
                   misses_heartbeats(redundancy)
               ? "a redundant node has not sent three heartbeats on the other line in time"
               : NULL;
}

monotime_t redundancy_poll(struct redundancy *redundancy, monotime_t now)
{
    const monotime_t deadline = line_merger_poll(redundancy->merger, now);
    const char *reason = reason_to_switch(redundancy, now);
    if (reason != NULL) {
        activate(redundancy, 1 - redundancy->active, reason, false);
        return now;
    }
    if (now < redundancy->grace_ends) {
        return monotime_earlier(deadline, redundancy->grace_ends);
    }
    if (now >= redundancy->evaluation_ends) {
        redundancy->evaluation_ends = MONOTIME_NEVER;
    }
    return monotime_earlier(deadline, redundancy->evaluation_ends);
}
