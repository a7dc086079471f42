#include "gateway/node/own_node.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/cob_parameter.h"
#include "gateway/node/data_watch.h"
#include "gateway/node/missed_settings.h"
#include "gateway/node/node_objects.h"
#include "gateway/node/node_storage.h"
#include "gateway/xdinet/broadcast.h"

#define CONFLICT_REPORT_INTERVAL SECONDS(60)
#define SHORTEST_SWITCH_OVER MILLISECONDS(10)

/* The switch-over takes at most this share of a point's timeout. */
enum { TIMEOUT_SHARES = 3 };

struct node_port {
    struct own_node *node;
    enum port_id id;
    bool is_up;
    bool owes_start_all;
    uint64_t failed_sends;
    monotime_t conflict_quiet_until;
};

struct own_node {
    const struct service_context *context;
    struct bus *bus;
    struct node_settings settings;
    struct slave *slave;
    struct redundancy *redundancy;           /* NULL unless the bus is redundant */
    struct missed_settings *missed_settings; /* likewise */
    struct data_watch *data_watch;
    struct node_port ports[PORT_COUNT];
    unsigned port_count;
    struct node_objects objects;
    struct node_storage storage;
};

/* --- What the slave and the redundancy tell --- */

static bool send_frame(void *context, const struct can_message *frame)
{
    const struct node_port *port = context;
    const bool accepted = bus_send(port->node->bus, port->id, frame);
    if (accepted && port->node->redundancy != NULL) {
        redundancy_count_sends(port->node->redundancy, port->id, 1, 0);
    }
    return accepted;
}

static struct event event_on(unsigned line, const char *type, enum log_level level, uint8_t node)
{
    return (struct event){.type = type, .level = level, .ports = PORT_BIT(line), .node = node};
}

static void follow_state(struct own_node *node, enum port_id port)
{
    struct bus_line *line = &node->bus->lines[port];
    const enum nmt_state state = slave_state(node->slave, port);
    line->nmt_state = line->listen_only ? NMT_OPERATIONAL : (uint8_t)state;
    if (state == NMT_OPERATIONAL && node->ports[port].owes_start_all) {
        const struct can_message start = nmt_command_frame(NMT_START, NMT_ALL_NODES);
        node->ports[port].owes_start_all = false;
        (void)send_frame(&node->ports[port], &start);
    }
}

static void follow_reset(struct own_node *node, enum port_id port, uint8_t id, monotime_t now)
{
    if (id != node->bus->node_id) {
        events_report(node->context->events,
                      event_on(port, "node_id_changed", LOG_LEVEL_WARNING, id),
                      "LSS on %s has changed the gateway's node ID from %u to %u", port_name(port),
                      node->bus->node_id, id);
        node->bus->node_id = id;
    }
    if (node->redundancy != NULL) {
        redundancy_restart(node->redundancy, now);
    }
}

static void take_notice(void *context, enum slave_notice notice, unsigned line, uint8_t id,
                        monotime_t now)
{
    struct own_node *node = context;
    struct events *events = node->context->events;
    const char *name = port_name(line);
    switch (notice) {
    case SLAVE_BOOTED:
        node->ports[line].owes_start_all = (node->settings.start_all_ports & PORT_BIT(line)) != 0;
        if (node->bus->lines[line].listen_only) {
            slave_command(node->slave, line, NMT_START, now);
        }
        follow_state(node, line);
        break;
    case SLAVE_STATE_CHANGED:
        follow_state(node, line);
        break;
    case SLAVE_RESET:
        follow_reset(node, line, id, now);
        break;
    case SLAVE_HEARTBEAT_LOST:
        events_report(events, event_on(line, "heartbeat_lost", LOG_LEVEL_WARNING, id),
                      "the heartbeat of node %u, which 0x1016 watches, has stopped on %s", id,
                      name);
        break;
    case SLAVE_HEARTBEAT_BACK:
        events_report(events, event_on(line, "heartbeat_back", LOG_LEVEL_INFO, id),
                      "the heartbeat of node %u is back on %s", id, name);
        break;
    case SLAVE_GUARDING_LOST:
        events_report(events, event_on(line, "guarding_lost", LOG_LEVEL_WARNING, 0),
                      "the master has stopped guarding the gateway on %s", name);
        break;
    }
}

static bool save_parameters(void *context, const struct parameter_set *parameters)
{
    return node_storage_save_parameters(&((struct own_node *)context)->storage, parameters);
}

static bool save_layer(void *context, unsigned line, uint8_t node_id, uint32_t bitrate)
{
    return node_storage_save_layer(&((struct own_node *)context)->storage, line, node_id, bitrate);
}

static void switch_bitrate(void *context, unsigned line, uint32_t bitrate)
{
    const struct own_node *node = context;
    node->bus->lines[line].wanted_bitrate = bitrate;
    events_report(node->context->events, event_on(line, "bitrate_changed", LOG_LEVEL_WARNING, 0),
                  "LSS switches %s to %u bit/s", port_name(line), bitrate);
}

static void follow_switch(void *context, unsigned line, const char *reason, bool was_told)
{
    struct own_node *node = context;
    node->bus->active = line;
    if (node->settings.redundancy.announces && !was_told) {
        (void)send_frame(&node->ports[line], &(struct can_message){.id = COB_INDICATE_ACTIVE_LINE});
    }
    events_report(node->context->events, event_on(line, "line_switch", LOG_LEVEL_WARNING, 0),
                  "%s is now the active line: %s", port_name(line), reason);
}

/* --- Frames --- */

/* Only frames that no other node has a reason to send. */
static bool claims_own_id(const struct bus *bus, enum port_id port, const struct can_message *frame)
{
    const uint32_t function = cob_function(frame->id);
    struct mpdo mpdo;
    return cob_node(frame->id) == bus->node_id && !frame->remote &&
           (function == COB_HEARTBEAT || function == COB_SDO_RESPONSE || function == COB_EMCY ||
            (bus->lines[port].xdinet && xdinet_broadcast_decode(frame, &mpdo)));
}

static void report_conflict(struct own_node *node, enum port_id port, monotime_t now)
{
    if (now >= node->ports[port].conflict_quiet_until) {
        node->ports[port].conflict_quiet_until = now + CONFLICT_REPORT_INTERVAL;
        events_report(node->context->events,
                      event_on(port, "node_id_conflict", LOG_LEVEL_ERROR, node->bus->node_id),
                      "node ID conflict: another device on %s also uses node ID %u; give one of "
                      "them another",
                      port_name(port), node->bus->node_id);
    }
}

/* A node that cannot answer takes no orders. */
static bool is_order(const struct can_message *frame)
{
    return frame->id == COB_NMT || frame->id == COB_LSS_REQUEST ||
           cob_function(frame->id) == COB_SDO_REQUEST;
}

static bool copy_counts(const struct own_node *node, enum port_id port,
                        const struct can_message *frame, monotime_t now)
{
    const bool is_operational = node->bus->lines[port].nmt_state == NMT_OPERATIONAL;
    const bool counts = redundancy_receive(node->redundancy, port, frame, is_operational, now);
    if (is_operational) {
        missed_settings_note(node->missed_settings, port, frame, counts, now);
    }
    return counts;
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    struct own_node *node = self;
    struct bus *bus = node->bus;
    const struct bus_line *line = &bus->lines[port];
    if (!line->listen_only && claims_own_id(bus, port, frame)) {
        report_conflict(node, port, now);
    }
    if (!line->listen_only || !is_order(frame)) {
        slave_receive_control(node->slave, port, frame, now);
    }
    bus->takes_frame = node->redundancy == NULL || copy_counts(node, port, frame, now);
    if (bus->takes_frame) {
        slave_receive_data(node->slave, port, frame, now);
    }
}

bool own_node_take_held_frame(struct own_node *node, enum port_id *port, struct can_message *frame,
                              monotime_t now)
{
    unsigned line = 0;
    if (node->redundancy == NULL) {
        return false;
    }
    if (redundancy_take_held(node->redundancy, &line, frame, now)) {
        *port = line;
        missed_settings_note(node->missed_settings, *port, frame, true, now);
    } else if (!missed_settings_take(node->missed_settings, port, frame, now)) {
        return false;
    }
    node->bus->takes_frame = true;
    slave_receive_data(node->slave, *port, frame, now);
    return true;
}

static void point_changed(void *self, const struct sample *sample, monotime_t now)
{
    (void)now;
    const struct own_node *node = self;
    const struct point *point = catalog_get(image_catalog(node->context->image), sample->point);
    data_watch_point_changed(node->data_watch, sample);
    if (point != NULL && point->owner == OWNER_DIRECTORY) {
        slave_entry_changed(node->slave, point->index, point->sub);
    }
}

/* --- Time --- */

static void follow_line(struct own_node *node, struct node_port *port, monotime_t now)
{
    const struct bus_line *line = &node->bus->lines[port->id];
    /* Not one frame may go out at the old bit rate. */
    const bool is_up = line->up && line->wanted_bitrate == 0;
    if (is_up != port->is_up) {
        port->is_up = is_up;
        slave_set_line(node->slave, port->id, is_up, now);
    }
    if (node->redundancy == NULL) {
        return;
    }
    if (line->failed_sends > port->failed_sends) {
        redundancy_count_sends(node->redundancy, port->id, 0,
                               line->failed_sends - port->failed_sends);
    }
    port->failed_sends = line->failed_sends;
    const enum line_health sending = line->can_send ? LINE_WORKS : LINE_CANNOT_SEND;
    redundancy_set_health(node->redundancy, port->id, is_up ? sending : LINE_DOWN);
}

static monotime_t poll_node(void *self, monotime_t now)
{
    struct own_node *node = self;
    for (enum port_id port = 0; port < node->port_count; port++) {
        follow_line(node, &node->ports[port], now);
    }
    monotime_t deadline = data_watch_poll(node->data_watch, now);
    deadline = monotime_earlier(deadline, slave_poll(node->slave, now));
    if (node->redundancy != NULL) {
        deadline = monotime_earlier(deadline, redundancy_poll(node->redundancy, now));
        deadline = monotime_earlier(deadline, missed_settings_deadline(node->missed_settings));
    }
    return deadline;
}

/* --- The node as a whole --- */

/* Short enough that no point times out while its sender is waited for on a dead line. */
static monotime_t switch_over_time(const struct own_node *node)
{
    const struct catalog *catalog = image_catalog(node->context->image);
    monotime_t time = node->settings.redundancy.switch_after;
    for (point_id id = 0; id < catalog_size(catalog); id++) {
        const struct point *point = catalog_get(catalog, id);
        if (point != NULL && point->owner != OWNER_GATEWAY) {
            time = monotime_earlier(time, point->timeout / TIMEOUT_SHARES);
        }
    }
    return time > SHORTEST_SWITCH_OVER ? time : SHORTEST_SWITCH_OVER;
}

static void create_redundancy(struct own_node *node, monotime_t now)
{
    const struct redundancy_setup setup = {
        .object = &node->objects.redundancy,
        .heartbeat = slave_heartbeat_parameters(node->slave),
        .overflow = metrics_loss(node->context->metrics, "redundancy", "overflow"),
        .context = node,
        .switched = follow_switch,
    };
    node->redundancy = redundancy_create(&setup, switch_over_time(node), now);
    node->missed_settings = missed_settings_create(node->context);
    for (unsigned id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        if (node->settings.redundancy.is_redundant_node[id]) {
            redundancy_add_node(node->redundancy, (uint8_t)id);
        }
    }
}

static void create_slave(struct own_node *node, monotime_t now)
{
    const struct layer_settings *layer = &node->storage.layer;
    struct slave_setup setup = node_objects_prepare(&node->objects, node->context, &node->settings);
    setup.node_id = layer->node_id != 0 ? layer->node_id : setup.node_id;
    setup.line_count = node->port_count;
    setup.lines_are_one_bus = node->bus->redundant;
    setup.hooks =
        (struct slave_hooks){node, take_notice, save_parameters, save_layer, switch_bitrate};
    for (enum port_id port = 0; port < node->port_count; port++) {
        node->ports[port] = (struct node_port){.node = node, .id = port};
        node->bus->lines[port].wanted_bitrate = layer->bitrates[port];
        setup.sinks[port] = (struct can_sink){&node->ports[port], send_frame};
    }
    node->bus->node_id = setup.node_id;
    node->slave = node->storage.slave = slave_create(&setup);
    node_objects_add(&node->objects, slave_dictionary(node->slave));
    node_storage_load_parameters(&node->storage, slave_stored_parameters(node->slave));
    slave_power_on(node->slave, now);
    for (enum port_id port = 0; port < node->port_count; port++) {
        follow_state(node, port);
    }
}

struct own_node *own_node_create(const struct service_context *context,
                                 const struct node_settings *settings, monotime_t now)
{
    struct own_node *node = memory_allocate(1, sizeof *node);
    node->context = context;
    node->bus = context->bus;
    node->settings = *settings;
    node->port_count = context->bus->lines[PORT_CAN2].present ? PORT_COUNT : 1;
    node->storage.context = context;
    node->storage.configured_id = settings->id;
    node_storage_load_layer(&node->storage);
    create_slave(node, now);
    node->data_watch = data_watch_create(context, slave_emergencies(node->slave), now);
    if (node->bus->redundant) {
        create_redundancy(node, now);
    }
    return node;
}

static void destroy(void *self)
{
    struct own_node *node = self;
    if (node->redundancy != NULL) {
        redundancy_destroy(node->redundancy);
        missed_settings_destroy(node->missed_settings);
    }
    data_watch_destroy(node->data_watch);
    slave_destroy(node->slave);
    free(node);
}

struct service own_node_service(struct own_node *node)
{
    return (struct service){.self = node,
                            .receive = receive,
                            .point_changed = point_changed,
                            .poll = poll_node,
                            .destroy = destroy};
}

void own_node_reload(struct own_node *node, monotime_t now)
{
    data_watch_reload(node->data_watch, now);
    if (node->redundancy != NULL) {
        redundancy_set_patience(node->redundancy, switch_over_time(node));
    }
}

void own_node_add_objects(struct own_node *node, struct dictionary_part part)
{
    dictionary_add(slave_dictionary(node->slave), part);
}

const struct dictionary *own_node_dictionary(const struct own_node *node)
{
    return slave_dictionary(node->slave);
}

void own_node_add_redundant_node(struct own_node *node, uint8_t id)
{
    if (node->redundancy != NULL) {
        redundancy_add_node(node->redundancy, id);
    }
}

bool own_node_produces_sync(const struct own_node *node)
{
    const struct sync_parameters *sync = slave_sync_parameters(node->slave);
    return sync_period_us(sync) != 0 && cob_parameter_id(sync->cob_id) == COB_SYNC;
}

monotime_t own_node_heartbeat(const struct own_node *node)
{
    return MILLISECONDS(slave_heartbeat_parameters(node->slave)->producer_ms);
}
