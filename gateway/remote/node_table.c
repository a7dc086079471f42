#include "gateway/remote/node_table.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/canopen/emcy_text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/remote/lines.h"
#include "gateway/remote/node_watch.h"
#include "gateway/remote/twin_filter.h"
#include "gateway/xdinet/xdi_emergency.h"

/* So that one babbling node cannot push all other events out of the ring. */
enum { EVENTS_PER_NODE_AND_SECOND = 20 };

enum { SHORTEST_EMERGENCY = 3 /* its code and the error register */ };

/* A node as one line shows it. */
struct sighting {
    enum node_state state;
    struct node_watch watch;
    monotime_t silent_at; /* when its silence has lasted too long */
    int last_toggle;      /* of a guard reply; -1 when any will do */
};

/* A node as it is told to others: on a redundant bus, there is one for both lines. */
struct entry {
    enum node_state state;
    monotime_t timeout; /* 0 when it is learnt */
    monotime_t guard_time;
    monotime_t next_guard;
    enum port_id guard_line;
    monotime_t second_ends_at;
    unsigned events_this_second;
};

struct node_table {
    const struct service_context *context;
    struct node_observer observer;
    struct metric *unreported;
    monotime_t deadline; /* nothing is due before this */
    struct twin_filter twins;
    struct sighting sightings[PORT_COUNT][NODES_PER_PORT];
    struct entry entries[PORT_COUNT][NODES_PER_PORT];
};

struct node_table *node_table_create(const struct service_context *context)
{
    struct node_table *table = memory_allocate(1, sizeof *table);
    table->context = context;
    table->unreported = metrics_loss(context->metrics, "node_events", "rate_limit");
    table->deadline = MONOTIME_NEVER;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        for (size_t node = 0; node < NODES_PER_PORT; node++) {
            table->sightings[port][node].silent_at = MONOTIME_NEVER;
        }
    }
    return table;
}

static enum port_id home_port(const struct node_table *table, enum port_id port)
{
    return table->context->bus->redundant ? PORT_CAN1 : port;
}

/* The lines that lead to the node, as PORT_BITs. */
static unsigned lines_of(const struct node_table *table, enum port_id port)
{
    return table->context->bus->redundant ? PORTS_BOTH : PORT_BIT(port);
}

static struct entry *entry_of(struct node_table *table, enum port_id port, uint8_t node)
{
    return &table->entries[home_port(table, port)][node];
}

static void set_silent_at(struct node_table *table, struct sighting *sighting, monotime_t time)
{
    sighting->silent_at = time;
    table->deadline = monotime_earlier(table->deadline, time);
}

/* --- Telling others --- */

static bool may_report(struct node_table *table, struct entry *entry, monotime_t now)
{
    if (now >= entry->second_ends_at) {
        entry->second_ends_at = now + SECONDS(1);
        entry->events_this_second = 0;
    }
    if (entry->events_this_second == EVENTS_PER_NODE_AND_SECOND) {
        metric_add(table->unreported, 1);
        return false;
    }
    entry->events_this_second++;
    return true;
}

static void report(const struct node_table *table, enum port_id port, struct event event,
                   const char *statement)
{
    const struct node_record record = nodes_get(table->context->nodes, port, event.node);
    const bool is_named = record.device[0] != '\0';
    event.ports = PORT_BIT(port);
    text_format(event.device, sizeof event.device, "%s", record.device);
    events_report(table->context->events, event, "node %u%s%s%s on %s %s", event.node,
                  is_named ? " (" : "", record.device, is_named ? ")" : "", port_name(port),
                  statement);
}

static struct node_notice notice_of(struct node_table *table, enum node_news news,
                                    enum port_id port, uint8_t node)
{
    return (struct node_notice){.news = news,
                                .ports = lines_of(table, port),
                                .node = node,
                                .state = entry_of(table, port, node)->state};
}

static void tell(const struct node_table *table, struct node_notice notice, monotime_t now)
{
    if (table->observer.notice != NULL) {
        table->observer.notice(table->observer.context, &notice, now);
    }
}

static void report_return(const struct node_table *table, enum port_id port, uint8_t node)
{
    report(table, port, (struct event){.type = "node_back", .level = LOG_LEVEL_INFO, .node = node},
           "is back");
}

/* --- States --- */

static void show_state(struct node_table *table, enum port_id line, uint8_t node,
                       enum node_state state)
{
    struct sighting *sighting = &table->sightings[line][node];
    if (sighting->state != state) {
        struct node_record record = nodes_get(table->context->nodes, line, node);
        record.state = sighting->state = state;
        nodes_put(table->context->nodes, line, node, &record);
    }
}

static enum node_state state_over_lines(const struct node_table *table, enum port_id port,
                                        uint8_t node)
{
    const struct bus *bus = table->context->bus;
    const enum port_id line = bus_line_to(bus, port);
    const enum node_state state = table->sightings[line][node].state;
    if (!bus->redundant || node_is_present(state)) {
        return state;
    }
    const enum node_state other = table->sightings[line_other_than(line)][node].state;
    return other != NODE_UNKNOWN ? other : state;
}

static void review_state(struct node_table *table, enum port_id port, uint8_t node, monotime_t now)
{
    struct entry *entry = entry_of(table, port, node);
    const enum node_state before = entry->state;
    entry->state = state_over_lines(table, port, node);
    if (entry->state == before || entry->state == NODE_UNKNOWN) {
        return;
    }
    enum node_news news = NEWS_STATE;
    if (entry->state == NODE_MISSING) {
        news = NEWS_LOST;
        report(table, port,
               (struct event){.type = "node_lost", .level = LOG_LEVEL_WARNING, .node = node},
               before == NODE_UNKNOWN ? "is missing: it has not been heard"
                                      : "is missing: it has fallen silent");
    } else if (before == NODE_MISSING) {
        news = NEWS_BACK;
        report_return(table, port, node);
    }
    tell(table, notice_of(table, news, port, node), now);
}

static bool is_twin(struct node_table *table, enum port_id line, const struct can_message *frame,
                    monotime_t now)
{
    return table->context->bus->redundant && twin_filter_is_second(&table->twins, line, frame, now);
}

static void heard(struct node_table *table, enum port_id line, uint8_t node, enum node_state state,
                  monotime_t learnt_timeout, monotime_t now)
{
    const monotime_t timeout = entry_of(table, line, node)->timeout;
    set_silent_at(table, &table->sightings[line][node],
                  monotime_after(now, timeout != 0 ? timeout : learnt_timeout));
    show_state(table, line, node, state);
}

static void on_boot_up(struct node_table *table, enum port_id line, const struct can_message *frame,
                       monotime_t now)
{
    const uint8_t node = cob_node(frame->id);
    struct sighting *sighting = &table->sightings[line][node];
    struct entry *entry = entry_of(table, line, node);
    sighting->last_toggle = -1;
    heard(table, line, node, NODE_PRE_OPERATIONAL, node_watch_boot_up(&sighting->watch), now);
    if (is_twin(table, line, frame, now)) {
        return;
    }
    if (may_report(table, entry, now)) {
        report(table, line,
               (struct event){.type = "boot_up", .level = LOG_LEVEL_INFO, .node = node},
               "has booted");
    }
    if (entry->state == NODE_MISSING) {
        report_return(table, line, node);
    }
    entry->state = NODE_PRE_OPERATIONAL;
    tell(table, notice_of(table, NEWS_BOOT_UP, line, node), now);
}

static void on_heartbeat(struct node_table *table, enum port_id line,
                         const struct can_message *frame, monotime_t now)
{
    const uint8_t node = cob_node(frame->id);
    struct sighting *sighting = &table->sightings[line][node];
    const int toggle = frame->data[0] & NMT_GUARD_TOGGLE;
    const int state = frame->data[0] & ~NMT_GUARD_TOGGLE;
    if (state != NMT_STOPPED && state != NMT_OPERATIONAL && state != NMT_PRE_OPERATIONAL) {
        return;
    }
    /* A CAN controller can go on answering guard requests after its program has stopped. */
    if (entry_of(table, line, node)->guard_time > 0 && toggle == sighting->last_toggle) {
        return;
    }
    sighting->last_toggle = toggle;
    heard(table, line, node, (enum node_state)state,
          node_watch_beat(&sighting->watch, sighting->state, (enum node_state)state, now), now);
    review_state(table, line, node, now);
}

/* --- Emergencies --- */

static void report_emergency(const struct node_table *table, enum port_id line,
                             const struct node_notice *notice)
{
    const struct node_observer *observer = &table->observer;
    const uint16_t code = bytes_get_u16(notice->emergency);
    struct event event = {.type = "emergency",
                          .level = code == 0 ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
                          .node = notice->node,
                          .has_emergency = true};
    char memory[sizeof event.message];
    struct buffer text = buffer_over(memory, sizeof memory);
    memcpy(event.emergency, notice->emergency, sizeof event.emergency);
    buffer_append_text(&text, "reports: ");
    if (observer->emergency_text == NULL ||
        !observer->emergency_text(observer->context, notice, &text)) {
        const char *xdi_text = xdi_emergency_text(notice->emergency);
        buffer_append_text(&text, xdi_text != NULL ? xdi_text : emcy_code_text(code));
    }
    buffer_append_text(&text, "; ");
    emcy_format_details(notice->emergency, &text);
    report(table, line, event, text.text);
}

static void on_emergency(struct node_table *table, enum port_id line,
                         const struct can_message *frame, monotime_t now)
{
    if (is_twin(table, line, frame, now)) {
        return;
    }
    struct node_notice notice = notice_of(table, NEWS_EMERGENCY, line, cob_node(frame->id));
    memcpy(notice.emergency, frame->data, sizeof notice.emergency);
    if (may_report(table, entry_of(table, line, notice.node), now)) {
        report_emergency(table, line, &notice);
    }
    tell(table, notice, now);
}

/* --- The service --- */

static void receive(void *self, enum port_id line, const struct can_message *frame, monotime_t now)
{
    struct node_table *table = self;
    const uint32_t function = cob_function(frame->id);
    const uint8_t node = cob_node(frame->id);
    if ((function != COB_HEARTBEAT && function != COB_EMCY) || frame->remote || node == 0 ||
        node == table->context->bus->node_id) {
        return;
    }
    if (function == COB_EMCY && frame->length >= SHORTEST_EMERGENCY) {
        on_emergency(table, line, frame, now);
    } else if (function == COB_HEARTBEAT && frame->length == 1 && frame->data[0] == NMT_BOOT_UP) {
        on_boot_up(table, line, frame, now);
    } else if (function == COB_HEARTBEAT && frame->length == 1) {
        on_heartbeat(table, line, frame, now);
    }
}

static void check_silence(struct node_table *table, enum port_id line, uint8_t node, monotime_t now)
{
    struct sighting *sighting = &table->sightings[line][node];
    if (now < sighting->silent_at) {
        table->deadline = monotime_earlier(table->deadline, sighting->silent_at);
        return;
    }
    const bool is_missing =
        entry_of(table, line, node)->timeout != 0 || node_watch_expects_beats(&sighting->watch);
    sighting->silent_at = MONOTIME_NEVER;
    show_state(table, line, node, is_missing ? NODE_MISSING : NODE_UNKNOWN);
    review_state(table, line, node, now);
}

static void guard(struct node_table *table, enum port_id port, uint8_t node, monotime_t now)
{
    const struct bus *bus = table->context->bus;
    struct entry *entry = &table->entries[port][node];
    if (entry->guard_time == 0) {
        return;
    }
    if (now >= entry->next_guard) {
        const struct can_message request = {
            .id = (uint32_t)COB_HEARTBEAT + node, .length = 1, .remote = true};
        /* Only a request makes it heard, so a missing node is sought on each line in turn. */
        entry->guard_line = bus->redundant && entry->state == NODE_MISSING
                                ? line_other_than(entry->guard_line)
                                : line_to_node(table->context, port, node);
        (void)bus_send(bus, entry->guard_line, &request);
        entry->next_guard = now + entry->guard_time;
    }
    table->deadline = monotime_earlier(table->deadline, entry->next_guard);
}

static monotime_t poll_table(void *self, monotime_t now)
{
    struct node_table *table = self;
    if (now >= table->deadline) {
        table->deadline = MONOTIME_NEVER;
        for (enum port_id port = 0; port < PORT_COUNT; port++) {
            for (unsigned node = NODE_ID_FIRST; node <= NODE_ID_LAST; node++) {
                check_silence(table, port, (uint8_t)node, now);
                guard(table, port, (uint8_t)node, now);
            }
        }
    }
    return table->deadline;
}

struct service node_table_service(struct node_table *table)
{
    return (struct service){.self = table, .receive = receive, .poll = poll_table, .destroy = free};
}

/* --- What the devices know --- */

void node_table_observe(struct node_table *table, struct node_observer observer)
{
    table->observer = observer;
}

/* Copies all but the state, which is each line's own, to every line that leads to the node. */
static void describe(struct node_table *table, enum port_id port, uint8_t node,
                     struct node_record *record)
{
    for (enum port_id line = 0; line < PORT_COUNT; line++) {
        if ((lines_of(table, port) & PORT_BIT(line)) != 0) {
            record->state = table->sightings[line][node].state;
            nodes_put(table->context->nodes, line, node, record);
        }
    }
}

void node_table_supervise(struct node_table *table, enum port_id port, uint8_t node,
                          struct node_supervision supervision, monotime_t now)
{
    struct entry *entry = entry_of(table, port, node);
    entry->timeout = supervision.timeout;
    entry->guard_time = supervision.guard_time;
    entry->next_guard = now;
    table->deadline = now;
    for (enum port_id line = 0; line < PORT_COUNT; line++) {
        struct sighting *sighting = &table->sightings[line][node];
        if ((lines_of(table, port) & PORT_BIT(line)) != 0) {
            sighting->last_toggle = -1;
            if (supervision.timeout != 0) {
                sighting->silent_at = monotime_after(now, supervision.timeout);
            }
        }
    }
    struct node_record record = nodes_get(table->context->nodes, port, node);
    text_format(record.device, sizeof record.device, "%s",
                supervision.device != NULL ? supervision.device : "");
    describe(table, port, node, &record);
}

enum node_state node_table_state(const struct node_table *table, enum port_id port, uint8_t node)
{
    return table->entries[home_port(table, port)][node].state;
}

void node_table_set_identity(struct node_table *table, enum port_id port, uint8_t node,
                             const uint32_t identity[4], unsigned known)
{
    struct node_record record = nodes_get(table->context->nodes, port, node);
    memcpy(record.identity, identity, sizeof record.identity);
    record.identity_known = known;
    describe(table, port, node, &record);
}

void node_table_set_name(struct node_table *table, enum port_id port, uint8_t node,
                         const char *name, size_t length)
{
    struct node_record record = nodes_get(table->context->nodes, port, node);
    text_format(record.name, sizeof record.name, "%.*s", (int)strnlen(name, length), name);
    describe(table, port, node, &record);
}
