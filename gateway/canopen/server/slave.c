#include "gateway/canopen/server/slave.h"

#include <assert.h>
#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/server/guarding.h"
#include "gateway/canopen/server/nmt_slave.h"
#include "gateway/canopen/server/parameter_store.h"
#include "gateway/canopen/server/rpdo.h"
#include "gateway/canopen/server/sdo_server.h"
#include "gateway/canopen/server/slave_objects.h"
#include "gateway/canopen/server/tpdo.h"

enum { ERROR_HEARTBEAT_OR_GUARDING = 0x8130, ALL_LINES = (1 << SLAVE_MAX_LINES) - 1 };

#define POLL_AT_ONCE INT64_MIN

struct line {
    struct slave *slave;
    unsigned number;
    struct can_sink sink;
    bool is_up;
    monotime_t bitrate_switches_at; /* MONOTIME_NEVER unless LSS has asked for it */
    monotime_t silent_until;        /* likewise */
    bool has_lost_guarding;

    struct nmt_slave nmt;
    struct heartbeat_producer producer;
    struct heartbeat_consumer consumer;
    struct guarding guarding;
    struct sdo_server sdo;
    struct lss_slave lss;
    struct tpdo_sender *tpdos;
};

struct slave {
    struct slave_setup setup;
    uint8_t node_id;
    uint8_t pending_node_id;
    monotime_t deadline;

    struct dictionary dictionary;
    struct slave_objects objects;
    struct guarding_parameters guarding;
    struct emcy_producer emergencies;
    struct sync_producer sync;
    struct pdo_table rpdo_table;
    struct pdo_table tpdo_table;
    struct rpdo_receiver *rpdos;
    struct line lines[SLAVE_MAX_LINES];
    struct parameter_store store;
};

static void notify(const struct line *line, enum slave_notice notice, uint8_t node, monotime_t now)
{
    const struct slave_hooks *hooks = &line->slave->setup.hooks;
    if (hooks->notice != NULL) {
        hooks->notice(hooks->context, notice, line->number, node, now);
    }
}

/* Whether SDO, SYNC and emergencies run on it. */
static bool is_awake(const struct line *line)
{
    return line->nmt.state == NMT_PRE_OPERATIONAL || line->nmt.state == NMT_OPERATIONAL;
}

static bool send_where_awake(void *context, const struct can_message *frame)
{
    const struct slave *slave = context;
    bool accepted = false;
    for (const struct line *line = slave->lines; line < slave->lines + SLAVE_MAX_LINES; line++) {
        accepted = (is_awake(line) && can_sink_send(&line->sink, frame)) || accepted;
    }
    return accepted;
}

/* --- NMT --- */

static void change_state(struct line *line, enum nmt_command command, monotime_t now)
{
    struct slave *slave = line->slave;
    const enum nmt_state before = line->nmt.state;
    nmt_slave_obey(&line->nmt, command);
    slave->deadline = POLL_AT_ONCE;
    if (line->nmt.state == before) {
        return;
    }
    if (line->nmt.state == NMT_OPERATIONAL) {
        tpdo_sender_start(line->tpdos);
    } else {
        rpdo_receiver_stop(slave->rpdos, line->number);
    }
    if (!is_awake(line)) {
        sdo_server_cancel(&line->sdo);
    } else if (before == NMT_STOPPED) {
        emcy_repeat(&slave->emergencies, &line->sink);
    }
    notify(line, SLAVE_STATE_CHANGED, slave->node_id, now);
}

/* The first two of the manufacturer's bytes stay zero, since an XDi gives them a meaning. */
static struct device_error silence_of(const struct line *line, uint8_t node)
{
    return (struct device_error){ERROR_HEARTBEAT_OR_GUARDING,
                                 ERROR_REGISTER_COMMUNICATION,
                                 {0, 0, node, (uint8_t)(line->number + 1)}};
}

static void leave_bus(struct line *line, monotime_t now)
{
    change_state(line, NMT_RESET_COMMUNICATION, now);
    heartbeat_consumer_reset(&line->consumer, now);
    emcy_clear(&line->slave->emergencies, silence_of(line, 0));
    line->has_lost_guarding = false;
    line->producer = (struct heartbeat_producer){0};
    line->guarding = (struct guarding){0};
}

static bool is_on_bus(const struct line *line)
{
    return line->is_up && line->silent_until == MONOTIME_NEVER;
}

static void boot_if_able(struct line *line, monotime_t now)
{
    struct slave *slave = line->slave;
    if (is_on_bus(line) && line->nmt.state == NMT_BOOT_UP && slave->node_id != LSS_NO_NODE_ID) {
        nmt_slave_boot(&line->nmt, &line->sink, slave->node_id, slave->objects.self_start_ms, now);
        emcy_repeat(&slave->emergencies, &line->sink);
        slave->deadline = POLL_AT_ONCE;
        notify(line, SLAVE_BOOTED, slave->node_id, now);
    }
}

static void reset(struct line *line, enum reset_scope scope, monotime_t now)
{
    struct slave *slave = line->slave;
    const bool changes_node_id = slave->pending_node_id != slave->node_id;
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        if (i == line->number || changes_node_id) {
            leave_bus(&slave->lines[i], now);
        }
    }
    line->lss.is_configuring = false;
    slave->node_id = slave->pending_node_id;

    /* The master of one bus must not undo, unseen, what the master of the other has set up. */
    slave->store.configuring_lines &= ~(1U << line->number);
    if (changes_node_id || slave->setup.lines_are_one_bus || slave->store.configuring_lines == 0) {
        parameter_store_reset(&slave->store, &slave->dictionary, scope, slave->node_id, now);
        slave->sync = (struct sync_producer){0};
        (void)rpdo_receiver_poll(slave->rpdos, now);
    }
    notify(line, SLAVE_RESET, slave->node_id, now);
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        boot_if_able(&slave->lines[i], now);
    }
}

void slave_command(struct slave *slave, unsigned line, enum nmt_command command, monotime_t now)
{
    if (command == NMT_RESET_NODE || command == NMT_RESET_COMMUNICATION) {
        reset(&slave->lines[line],
              command == NMT_RESET_NODE ? RESET_APPLICATION : RESET_COMMUNICATION, now);
    } else if (slave->lines[line].nmt.state != NMT_BOOT_UP) {
        change_state(&slave->lines[line], command, now);
    }
}

void slave_set_line(struct slave *slave, unsigned line, bool is_up, monotime_t now)
{
    slave->lines[line].is_up = is_up;
    if (is_up) {
        boot_if_able(&slave->lines[line], now);
    } else {
        leave_bus(&slave->lines[line], now);
    }
}

void slave_power_on(struct slave *slave, monotime_t now)
{
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        slave_set_line(slave, i, false, now);
        slave->lines[i].lss.is_configuring = false;
    }
    slave->node_id = slave->pending_node_id = slave->setup.node_id;
    parameter_store_reset(&slave->store, &slave->dictionary, RESET_APPLICATION, slave->node_id,
                          now);
}

/* --- Error control --- */

static void lose(struct line *line, enum slave_notice notice, uint8_t node, monotime_t now)
{
    const uint8_t behaviour = line->slave->objects.error_behaviour;
    emcy_raise(&line->slave->emergencies, silence_of(line, node));
    if (behaviour == ON_ERROR_STOPPED) {
        change_state(line, NMT_STOP, now);
    } else if (behaviour == ON_ERROR_PRE_OPERATIONAL && line->nmt.state == NMT_OPERATIONAL) {
        change_state(line, NMT_ENTER_PRE_OPERATIONAL, now);
    }
    notify(line, notice, node, now);
}

static void hear_of_heartbeat(void *context, enum heartbeat_news news, uint8_t node, monotime_t now)
{
    struct line *line = context;
    if (news == HEARTBEAT_LOST) {
        lose(line, SLAVE_HEARTBEAT_LOST, node, now);
        return;
    }
    emcy_clear(&line->slave->emergencies, silence_of(line, node));
    if (news == HEARTBEAT_BACK) {
        notify(line, SLAVE_HEARTBEAT_BACK, node, now);
    }
}

static monotime_t poll_life_guarding(struct line *line, monotime_t now)
{
    struct slave *slave = line->slave;
    if (slave->objects.heartbeat.producer_ms != 0) {
        line->guarding.is_guarded = false; /* CiA 301 gives the heartbeat precedence */
    }
    const monotime_t deadline = guarding_deadline(&line->guarding, &slave->guarding);
    const bool is_lost = now >= deadline;
    if (is_lost && !line->has_lost_guarding) {
        lose(line, SLAVE_GUARDING_LOST, 0, now);
    } else if (!is_lost && line->has_lost_guarding) {
        emcy_clear(&slave->emergencies, silence_of(line, 0));
    }
    line->has_lost_guarding = is_lost;
    return is_lost ? MONOTIME_NEVER : deadline;
}

/* --- LSS --- */

void slave_layer_saved(struct slave *slave, unsigned line, bool saved)
{
    if (is_on_bus(&slave->lines[line])) {
        lss_slave_stored(&slave->lines[line].lss, saved);
    }
}

static void store_layer(struct line *line)
{
    struct slave *slave = line->slave;
    const struct slave_hooks *hooks = &slave->setup.hooks;
    slave->setup.node_id = slave->pending_node_id;
    if (hooks->save_layer == NULL) {
        lss_slave_stored(&line->lss, true);
    } else if (!hooks->save_layer(hooks->context, line->number, slave->pending_node_id,
                                  line->lss.pending_bitrate)) {
        lss_slave_stored(&line->lss, false);
    }
}

static void receive_lss(struct line *line, const struct can_message *frame, monotime_t now)
{
    if (line->lss.abilities.only_when_stopped && is_awake(line)) {
        return;
    }
    const enum lss_slave_action action = lss_slave_receive(&line->lss, frame, line->slave->node_id);
    if (action == LSS_ACTION_RESET_COMMUNICATION) {
        reset(line, RESET_COMMUNICATION, now);
    } else if (action == LSS_ACTION_STORE) {
        store_layer(line);
    } else if (action == LSS_ACTION_SWITCH_BITRATE) {
        line->bitrate_switches_at = now + MILLISECONDS(line->lss.switch_delay_ms);
        line->silent_until = line->bitrate_switches_at + MILLISECONDS(line->lss.switch_delay_ms);
        leave_bus(line, now);
    }
}

static monotime_t poll_bitrate_switch(struct line *line, monotime_t now)
{
    const struct slave_hooks *hooks = &line->slave->setup.hooks;
    if (now >= line->bitrate_switches_at) {
        line->bitrate_switches_at = MONOTIME_NEVER;
        if (hooks->switch_bitrate != NULL) {
            hooks->switch_bitrate(hooks->context, line->number, line->lss.pending_bitrate);
        }
    }
    if (now >= line->silent_until) {
        line->silent_until = MONOTIME_NEVER;
        boot_if_able(line, now);
    }
    return monotime_earlier(line->bitrate_switches_at, line->silent_until);
}

/* --- Frames and time --- */

static void synchronise(struct line *line, uint8_t counter, monotime_t now)
{
    struct slave *slave = line->slave;
    if (line->nmt.state == NMT_OPERATIONAL) {
        rpdo_receiver_sync(slave->rpdos,
                           slave->setup.lines_are_one_bus ? ALL_LINES : 1U << line->number, now);
        tpdo_sender_sync(line->tpdos, counter, now);
    }
}

/* True when the frame was one for this device's services. */
static bool serve(struct line *line, const struct can_message *frame, monotime_t now)
{
    struct slave *slave = line->slave;
    enum nmt_command command = NMT_START;
    uint8_t counter = 0;
    if (frame->id == (uint32_t)COB_SDO_REQUEST + slave->node_id && is_awake(line)) {
        sdo_server_receive(&line->sdo, frame, now);
    } else if (frame->id == (uint32_t)COB_HEARTBEAT + slave->node_id && frame->remote) {
        guarding_answer(&line->guarding, &line->sink, slave->node_id, line->nmt.state, now);
    } else if (cob_function(frame->id) == COB_HEARTBEAT) {
        heartbeat_consume(&line->consumer, frame, now);
    } else if (frame->remote && line->nmt.state == NMT_OPERATIONAL) {
        tpdo_sender_request(line->tpdos, frame->id, now);
    } else if (sync_decode(&slave->objects.sync, frame, &counter)) {
        synchronise(line, counter, now);
    } else if (nmt_slave_decode(frame, slave->node_id, &command)) {
        slave_command(slave, line->number, command, now);
    } else {
        return false;
    }
    return true;
}

void slave_receive_control(struct slave *slave, unsigned line, const struct can_message *frame,
                           monotime_t now)
{
    struct line *arrival = &slave->lines[line];
    if (frame->extended || !is_on_bus(arrival)) {
        return;
    }
    if (frame->id == COB_LSS_REQUEST) {
        receive_lss(arrival, frame, now);
    } else if (arrival->nmt.state != NMT_BOOT_UP && serve(arrival, frame, now)) {
        slave->deadline = POLL_AT_ONCE;
    }
}

void slave_receive_data(struct slave *slave, unsigned line, const struct can_message *frame,
                        monotime_t now)
{
    if (slave->lines[line].nmt.state == NMT_OPERATIONAL && can_message_is_data(frame) &&
        rpdo_receive(slave->rpdos, line, frame, slave->node_id, now)) {
        slave->deadline = POLL_AT_ONCE;
    }
}

void slave_receive(struct slave *slave, unsigned line, const struct can_message *frame,
                   monotime_t now)
{
    slave_receive_control(slave, line, frame, now);
    slave_receive_data(slave, line, frame, now);
}

void slave_entry_changed(struct slave *slave, uint16_t index, uint8_t sub)
{
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        if (tpdo_sender_entry_changed(slave->lines[i].tpdos, index, sub)) {
            slave->deadline = POLL_AT_ONCE;
        }
    }
}

static monotime_t poll_line(struct line *line, monotime_t now)
{
    const struct slave *slave = line->slave;
    monotime_t deadline = poll_bitrate_switch(line, now);
    if (line->nmt.state == NMT_BOOT_UP) {
        return deadline;
    }
    if (now >= line->nmt.starts_at) {
        change_state(line, NMT_START, now);
    }
    deadline = monotime_earlier(deadline, line->nmt.starts_at);
    deadline = monotime_earlier(deadline, heartbeat_consumer_poll(&line->consumer, now));
    deadline = monotime_earlier(deadline, poll_life_guarding(line, now));
    deadline = monotime_earlier(deadline, sdo_server_poll(&line->sdo, now));
    deadline = monotime_earlier(
        deadline, heartbeat_produce(&line->producer, slave->objects.heartbeat.producer_ms,
                                    &line->sink, slave->node_id, line->nmt.state, now));
    return line->nmt.state == NMT_OPERATIONAL
               ? monotime_earlier(deadline, tpdo_sender_poll(line->tpdos, now))
               : deadline;
}

static monotime_t poll_sync(struct slave *slave, monotime_t now)
{
    struct can_message frame;
    monotime_t deadline = MONOTIME_NEVER;
    if (sync_produce(&slave->sync, &slave->objects.sync, now, &frame, &deadline)) {
        (void)send_where_awake(slave, &frame);
        for (unsigned i = 0; i < slave->setup.line_count; i++) {
            synchronise(&slave->lines[i], frame.data[0], now);
        }
    }
    return deadline;
}

monotime_t slave_poll(struct slave *slave, monotime_t now)
{
    /* A service or a hook may ask for another round while this one runs. */
    while (now >= slave->deadline) {
        slave->deadline = MONOTIME_NEVER;
        monotime_t deadline = poll_sync(slave, now);
        deadline = monotime_earlier(deadline, rpdo_receiver_poll(slave->rpdos, now));
        for (unsigned i = 0; i < slave->setup.line_count; i++) {
            deadline = monotime_earlier(deadline, poll_line(&slave->lines[i], now));
        }
        slave->deadline = monotime_earlier(slave->deadline, deadline);
    }
    return slave->deadline;
}

/* --- The device as a whole --- */

static void set_up_line(struct slave *slave, unsigned number)
{
    struct line *line = &slave->lines[number];
    const struct can_sink sink = slave->setup.sinks[number];
    *line = (struct line){
        .slave = slave,
        .number = number,
        .sink = sink,
        .bitrate_switches_at = MONOTIME_NEVER,
        .silent_until = MONOTIME_NEVER,
        .nmt = NMT_SLAVE_OFF,
        .consumer = {&slave->objects.heartbeat, line, hear_of_heartbeat},
        .sdo = {&slave->dictionary, sink, number},
        .lss = {slave->setup.lss, slave->setup.identity, &slave->pending_node_id, sink},
        .tpdos = tpdo_sender_create(&slave->tpdo_table, sink),
    };
}

struct slave *slave_create(const struct slave_setup *setup)
{
    assert(setup->line_count >= 1 && setup->line_count <= SLAVE_MAX_LINES);
    struct slave *slave = memory_allocate(1, sizeof *slave);
    struct dictionary *dictionary = &slave->dictionary;
    slave->setup = *setup;
    slave->node_id = slave->pending_node_id = setup->node_id;
    slave->emergencies.sink = (struct can_sink){slave, send_where_awake};
    slave->store.context = setup->hooks.context;
    slave->store.save = setup->hooks.save_parameters;
    slave->rpdo_table = pdo_table_create(dictionary, false, setup->rpdos, setup->rpdo_count);
    slave->tpdo_table = pdo_table_create(dictionary, true, setup->tpdos, setup->tpdo_count);
    slave->rpdos = rpdo_receiver_create(&slave->rpdo_table, &slave->emergencies);
    for (unsigned i = 0; i < setup->line_count; i++) {
        set_up_line(slave, i);
    }
    slave_objects_add(&slave->objects, &slave->setup, dictionary);
    dictionary_add(dictionary, guarding_part(&slave->guarding));
    dictionary_add(dictionary, emcy_producer_part(&slave->emergencies));
    dictionary_add(dictionary, parameter_store_part(&slave->store));
    dictionary_add(dictionary, pdo_table_part(&slave->rpdo_table));
    dictionary_add(dictionary, pdo_table_part(&slave->tpdo_table));
    return slave;
}

void slave_destroy(struct slave *slave)
{
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        tpdo_sender_destroy(slave->lines[i].tpdos);
    }
    rpdo_receiver_destroy(slave->rpdos);
    pdo_table_destroy(&slave->rpdo_table);
    pdo_table_destroy(&slave->tpdo_table);
    free(slave);
}

void slave_parameters_saved(struct slave *slave, bool saved)
{
    const uint32_t code = parameter_store_saved(&slave->store, saved);
    for (unsigned i = 0; i < slave->setup.line_count; i++) {
        sdo_server_finish(&slave->lines[i].sdo, code);
    }
}

struct dictionary *slave_dictionary(struct slave *slave)
{
    return &slave->dictionary;
}

struct emcy_producer *slave_emergencies(struct slave *slave)
{
    return &slave->emergencies;
}

struct parameter_set *slave_stored_parameters(struct slave *slave)
{
    return &slave->store.stored;
}

enum nmt_state slave_state(const struct slave *slave, unsigned line)
{
    return slave->lines[line].nmt.state;
}

const struct heartbeat_parameters *slave_heartbeat_parameters(const struct slave *slave)
{
    return &slave->objects.heartbeat;
}

const struct sync_parameters *slave_sync_parameters(const struct slave *slave)
{
    return &slave->objects.sync;
}
