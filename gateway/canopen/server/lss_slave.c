#include "gateway/canopen/server/lss_slave.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"

enum { ACCEPTED = 0, NOT_SUPPORTED = 1, STORAGE_FAILED = 2 };

enum {
    SELECT_SERIAL = LSS_SELECT_VENDOR + LSS_ADDRESS_PARTS - 1,
    IDENTIFY_SERIAL_HIGH = LSS_IDENTIFY_VENDOR + 5,
    PART_BITS = 32,
};

static void respond(const struct lss_slave *lss, uint8_t command, uint32_t data)
{
    struct can_message frame = {
        .id = COB_LSS_RESPONSE, .length = CAN_MESSAGE_BYTES, .data = {command}};
    bytes_put(&frame.data[1], 4, data);
    (void)can_sink_send(&lss->sink, &frame);
}

/* True when the last of a row of requests has come, all in order and all matching. */
static bool follow(struct lss_slave *lss, uint8_t command, uint8_t first, uint8_t last,
                   bool matches)
{
    const bool holds = matches && (command == first || command == lss->matched);
    lss->matched = holds && command != last ? (uint8_t)(command + 1) : 0;
    return holds && command == last;
}

static void select_by_address(struct lss_slave *lss, uint8_t command, uint32_t number)
{
    const bool matches = number == lss->identity[command - LSS_SELECT_VENDOR];
    if (follow(lss, command, LSS_SELECT_VENDOR, SELECT_SERIAL, matches) && !lss->is_configuring) {
        lss->is_configuring = true;
        respond(lss, LSS_SELECTED, 0);
    }
}

/* Vendor and product must be equal; revision and serial number each get a low and a high bound. */
static void identify(struct lss_slave *lss, uint8_t command, uint32_t number)
{
    const unsigned step = (unsigned)(command - LSS_IDENTIFY_VENDOR);
    const uint32_t own = lss->identity[step < 2 ? step : step / 2 + 1];
    const bool is_within_bound = step % 2 == 0 ? own >= number : own <= number;
    if (follow(lss, command, LSS_IDENTIFY_VENDOR, IDENTIFY_SERIAL_HIGH,
               step < 2 ? own == number : is_within_bound)) {
        respond(lss, LSS_IDENTIFIED, 0);
    }
}

static void fastscan(struct lss_slave *lss, const uint8_t *request)
{
    const uint8_t lowest_bit = request[5];
    const uint8_t part = request[6];
    const uint8_t next_part = request[7];
    if (lowest_bit == LSS_FASTSCAN_RESET) {
        lss->fastscan_part = 0;
        respond(lss, LSS_IDENTIFIED, 0);
    } else if (lowest_bit < PART_BITS && part == lss->fastscan_part &&
               next_part < LSS_ADDRESS_PARTS &&
               (bytes_get_u32(&request[1]) ^ lss->identity[part]) >> lowest_bit == 0) {
        lss->fastscan_part = next_part;
        lss->is_configuring = lowest_bit == 0 && next_part < part;
        respond(lss, LSS_IDENTIFIED, 0);
    }
}

static enum lss_slave_action switch_mode(struct lss_slave *lss, uint8_t mode, uint8_t node_id)
{
    const bool leaves = lss->is_configuring && mode == LSS_MODE_WAITING;
    if (mode == LSS_MODE_WAITING || mode == LSS_MODE_CONFIGURATION) {
        lss->is_configuring = mode == LSS_MODE_CONFIGURATION;
    }
    const bool needs_no_reset = node_id == LSS_NO_NODE_ID || lss->abilities.resets_on_leaving;
    return leaves && needs_no_reset && *lss->pending_node_id != node_id
               ? LSS_ACTION_RESET_COMMUNICATION
               : LSS_ACTION_NONE;
}

static void configure_node_id(struct lss_slave *lss, uint8_t node_id)
{
    const bool is_node_id =
        (node_id >= NODE_ID_FIRST && node_id <= NODE_ID_LAST) || node_id == LSS_NO_NODE_ID;
    const bool accepts = is_node_id && node_id <= lss->abilities.last_node_id;
    if (accepts) {
        *lss->pending_node_id = node_id;
    }
    respond(lss, LSS_CONFIGURE_NODE_ID, accepts ? ACCEPTED : NOT_SUPPORTED);
}

static void configure_bit_timing(struct lss_slave *lss, uint8_t table, uint8_t index)
{
    const bool accepts =
        table == 0 && index < LSS_BIT_TIMINGS && (lss->abilities.bit_timings >> index & 1) != 0;
    if (accepts) {
        lss->pending_bitrate = lss_bitrate(index);
    }
    respond(lss, LSS_CONFIGURE_BIT_TIMING, accepts ? ACCEPTED : NOT_SUPPORTED);
}

static enum lss_slave_action configure(struct lss_slave *lss, const uint8_t *request,
                                       uint8_t node_id)
{
    const uint8_t command = request[0];
    if (command == LSS_CONFIGURE_NODE_ID) {
        configure_node_id(lss, request[1]);
    } else if (command == LSS_CONFIGURE_BIT_TIMING) {
        configure_bit_timing(lss, request[1], request[2]);
    } else if (command == LSS_ACTIVATE_BIT_TIMING && lss->pending_bitrate != 0) {
        lss->switch_delay_ms = bytes_get_u16(&request[1]);
        return LSS_ACTION_SWITCH_BITRATE;
    } else if (command == LSS_STORE && !lss->abilities.cannot_store) {
        return LSS_ACTION_STORE;
    } else if (command == LSS_STORE) {
        respond(lss, command, NOT_SUPPORTED);
    } else if (command == LSS_INQUIRE_NODE_ID) {
        respond(lss, command, node_id);
    } else if (command >= LSS_INQUIRE_VENDOR && command < LSS_INQUIRE_NODE_ID) {
        respond(lss, command, lss->identity[command - LSS_INQUIRE_VENDOR]);
    }
    return LSS_ACTION_NONE;
}

enum lss_slave_action lss_slave_receive(struct lss_slave *lss, const struct can_message *frame,
                                        uint8_t node_id)
{
    const uint8_t command = frame->data[0];
    const uint32_t number = bytes_get_u32(&frame->data[1]);
    const bool is_unconfigured = node_id == LSS_NO_NODE_ID && *lss->pending_node_id == node_id;
    if (lss->abilities.last_node_id == 0 || !can_message_is_data(frame) ||
        frame->length != CAN_MESSAGE_BYTES) {
        return LSS_ACTION_NONE;
    }
    if (command == LSS_SWITCH_GLOBAL) {
        return switch_mode(lss, frame->data[1], node_id);
    }
    if (command >= LSS_SELECT_VENDOR && command <= SELECT_SERIAL) {
        select_by_address(lss, command, number);
    } else if (command >= LSS_IDENTIFY_VENDOR && command <= IDENTIFY_SERIAL_HIGH) {
        identify(lss, command, number);
    } else if (command == LSS_IDENTIFY_UNCONFIGURED && is_unconfigured) {
        respond(lss, LSS_IDENTIFIED_UNCONFIGURED, 0);
    } else if (lss->is_configuring) {
        return configure(lss, frame->data, node_id);
    } else if (command == LSS_FASTSCAN && is_unconfigured) {
        fastscan(lss, frame->data);
    }
    return LSS_ACTION_NONE;
}

void lss_slave_stored(const struct lss_slave *lss, bool saved)
{
    respond(lss, LSS_STORE, saved ? ACCEPTED : STORAGE_FAILED);
}
