#include "gateway/canopen/client/lss_master.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/nmt.h"

/* A node needs a moment after a change of its NMT state or bit rate. */
#define SETTLE_TIME MILLISECONDS(50)
/* Silence counts as "no such service", and the reset that follows must not cut a store short. */
#define STORE_TIMEOUT SECONDS(2)

enum { HIGHEST_BIT = 31, STORE_NOT_SUPPORTED = 1, NOTHING_AWAITED = 0 };

/* In the order in which they run. */
enum stage {
    STAGE_STOP,
    STAGE_SELECT,
    STAGE_FASTSCAN_BITS, /* with the next, once for each part of the address */
    STAGE_FASTSCAN_CONFIRM,
    STAGE_INQUIRE,
    STAGE_NODE_ID,
    STAGE_BIT_TIMING,
    STAGE_ACTIVATE,
    STAGE_SILENCE, /* the second half of the switch delay */
    STAGE_STORE,
    STAGE_RELEASE,
};

static const char *const stage_names[] = {
    [STAGE_STOP] = "NMT stop",
    [STAGE_SELECT] = "select",
    [STAGE_FASTSCAN_BITS] = "fastscan",
    [STAGE_FASTSCAN_CONFIRM] = "fastscan",
    [STAGE_INQUIRE] = "inquire",
    [STAGE_NODE_ID] = "configure node ID",
    [STAGE_BIT_TIMING] = "configure bit rate",
    [STAGE_ACTIVATE] = "activate bit rate",
    [STAGE_SILENCE] = "activate bit rate",
    [STAGE_STORE] = "store",
    [STAGE_RELEASE] = "release",
};

static struct can_message lss_frame(unsigned command, uint64_t arguments)
{
    struct can_message frame = {
        .id = COB_LSS_REQUEST, .length = CAN_MESSAGE_BYTES, .data = {(uint8_t)command}};
    bytes_put(&frame.data[1], CAN_MESSAGE_BYTES - 1, arguments);
    return frame;
}

static bool is_running(const struct lss_master *master)
{
    return master->result.status == LSS_RUNNING;
}

static void fail(struct lss_master *master, enum lss_status status)
{
    const struct can_message release = lss_frame(LSS_SWITCH_GLOBAL, LSS_MODE_WAITING);
    (void)can_sink_send(&master->sink, &release);
    master->result.status = status;
    master->result.step = stage_names[master->stage];
}

static void send_frame(struct lss_master *master, struct can_message frame)
{
    if (is_running(master) && !can_sink_send(&master->sink, &frame)) {
        fail(master, LSS_NOT_SENT);
    }
}

static bool is_scanning(const struct lss_master *master)
{
    return master->awaited == LSS_IDENTIFIED;
}

static void ask(struct lss_master *master, struct can_message frame, unsigned reply, monotime_t now)
{
    const monotime_t timeout = master->procedure.timeout;
    master->awaited = (uint8_t)reply;
    master->answered = false;
    const monotime_t usual =
        is_scanning(master) ? LSS_DEFAULT_FASTSCAN_TIMEOUT : LSS_DEFAULT_TIMEOUT;
    master->deadline = now + (timeout > 0 ? timeout : usual);
    send_frame(master, frame);
}

static void pause_for(struct lss_master *master, monotime_t span, monotime_t now)
{
    master->awaited = NOTHING_AWAITED;
    master->deadline = now + span;
}

static void ask_fastscan(struct lss_master *master, unsigned bit, unsigned next_part,
                         monotime_t now)
{
    struct can_message frame = lss_frame(LSS_FASTSCAN, master->result.address[master->part]);
    frame.data[5] = (uint8_t)bit;
    frame.data[6] = master->part;
    frame.data[7] = (uint8_t)next_part;
    ask(master, frame, LSS_IDENTIFIED, now);
}

static void select_node(struct lss_master *master, monotime_t now)
{
    const uint32_t *address = master->procedure.address;
    if (master->procedure.selection == LSS_GLOBALLY) {
        send_frame(master, lss_frame(LSS_SWITCH_GLOBAL, LSS_MODE_CONFIGURATION));
        pause_for(master, 0, now);
    } else if (master->procedure.selection == LSS_BY_FASTSCAN) {
        ask_fastscan(master, LSS_FASTSCAN_RESET, 0, now);
    } else {
        for (unsigned part = 0; part < LSS_ADDRESS_PARTS; part++) {
            ask(master, lss_frame(LSS_SELECT_VENDOR + part, address[part]), LSS_SELECTED, now);
        }
    }
}

static void release_node(struct lss_master *master)
{
    send_frame(master, lss_frame(LSS_SWITCH_GLOBAL, LSS_MODE_WAITING));
    if (master->procedure.reset_node != 0) {
        send_frame(master,
                   nmt_command_frame(NMT_RESET_COMMUNICATION, master->procedure.reset_node));
    }
    if (is_running(master)) {
        master->result.status = LSS_SUCCEEDED;
    }
}

/* Sends what the present stage has to send. */
static void act(struct lss_master *master, monotime_t now)
{
    const struct lss_procedure *procedure = &master->procedure;
    const unsigned inquiry = (unsigned)LSS_INQUIRE_VENDOR + master->part;
    uint8_t timing = 0;
    switch ((enum stage)master->stage) {
    case STAGE_STOP:
        send_frame(master, nmt_command_frame(NMT_STOP, procedure->stop_node));
        pause_for(master, SETTLE_TIME, now);
        break;
    case STAGE_SELECT:
        select_node(master, now);
        break;
    case STAGE_FASTSCAN_BITS:
        ask_fastscan(master, master->bit, master->part, now);
        break;
    case STAGE_FASTSCAN_CONFIRM:
        ask_fastscan(master, 0, (master->part + 1U) % LSS_ADDRESS_PARTS, now);
        break;
    case STAGE_INQUIRE:
        ask(master, lss_frame(inquiry, 0), inquiry, now);
        break;
    case STAGE_NODE_ID:
        ask(master, lss_frame(LSS_CONFIGURE_NODE_ID, procedure->node_id), LSS_CONFIGURE_NODE_ID,
            now);
        break;
    case STAGE_BIT_TIMING:
        (void)lss_bit_timing(procedure->bitrate, &timing);
        ask(master, lss_frame(LSS_CONFIGURE_BIT_TIMING, (uint64_t)timing << 8),
            LSS_CONFIGURE_BIT_TIMING, now);
        break;
    case STAGE_ACTIVATE:
        send_frame(master, lss_frame(LSS_ACTIVATE_BIT_TIMING, procedure->activate_delay_ms));
        pause_for(master, MILLISECONDS(procedure->activate_delay_ms), now);
        break;
    case STAGE_SILENCE:
        master->result.switched = true;
        pause_for(master, MILLISECONDS(procedure->activate_delay_ms) + SETTLE_TIME, now);
        break;
    case STAGE_STORE:
        ask(master, lss_frame(LSS_STORE, 0), LSS_STORE, now);
        master->deadline =
            procedure->timeout > STORE_TIMEOUT ? master->deadline : now + STORE_TIMEOUT;
        break;
    case STAGE_RELEASE:
        release_node(master);
        break;
    }
}

static void enter(struct lss_master *master, unsigned stage, monotime_t now)
{
    const struct lss_procedure *procedure = &master->procedure;
    const bool activates = procedure->bitrate != 0 && procedure->activate_delay_ms != 0;
    const bool is_wanted[] = {
        [STAGE_STOP] = procedure->stop_node != 0,
        [STAGE_SELECT] = true,
        [STAGE_FASTSCAN_BITS] = procedure->selection == LSS_BY_FASTSCAN,
        [STAGE_FASTSCAN_CONFIRM] = procedure->selection == LSS_BY_FASTSCAN,
        [STAGE_INQUIRE] = procedure->inquire,
        [STAGE_NODE_ID] = procedure->node_id != 0,
        [STAGE_BIT_TIMING] = procedure->bitrate != 0,
        [STAGE_ACTIVATE] = activates,
        [STAGE_SILENCE] = activates,
        [STAGE_STORE] = procedure->store,
        [STAGE_RELEASE] = true,
    };
    while (stage < STAGE_RELEASE && !is_wanted[stage]) {
        stage++;
    }
    master->stage = (uint8_t)stage;
    master->bit = HIGHEST_BIT;
    act(master, now);
}

void lss_master_start(struct lss_master *master, const struct lss_procedure *procedure,
                      struct can_sink sink, monotime_t now)
{
    *master = (struct lss_master){
        .result = {.status = LSS_RUNNING}, .procedure = *procedure, .sink = sink};
    if (procedure->selection == LSS_BY_ADDRESS) {
        memcpy(master->result.address, procedure->address, sizeof procedure->address);
    }
    enter(master, STAGE_STOP, now);
}

/* Silence says that no node has a 0 in the bit that was tested. */
static void continue_fastscan(struct lss_master *master, monotime_t now)
{
    if (master->stage == STAGE_FASTSCAN_BITS) {
        master->result.address[master->part] |= master->answered ? 0 : UINT32_C(1) << master->bit;
        if (master->bit-- > 0) {
            act(master, now);
        } else {
            enter(master, STAGE_FASTSCAN_CONFIRM, now);
        }
    } else if (!master->answered) {
        fail(master, LSS_NO_ANSWER);
    } else if (master->stage == STAGE_SELECT || ++master->part < LSS_ADDRESS_PARTS) {
        enter(master, STAGE_FASTSCAN_BITS, now);
    } else {
        master->part = 0;
        enter(master, STAGE_INQUIRE, now);
    }
}

static void take_inquiry(struct lss_master *master, const struct can_message *reply, monotime_t now)
{
    if (master->part < LSS_ADDRESS_PARTS) {
        master->result.address[master->part++] = bytes_get_u32(&reply->data[1]);
        act(master, now);
    } else {
        master->result.node_id = reply->data[1];
        enter(master, STAGE_NODE_ID, now);
    }
}

void lss_master_receive(struct lss_master *master, const struct can_message *frame, monotime_t now)
{
    if (frame->id != COB_LSS_RESPONSE || !is_running(master) || !can_message_is_data(frame) ||
        frame->length != CAN_MESSAGE_BYTES || master->awaited == NOTHING_AWAITED ||
        frame->data[0] != master->awaited) {
        return;
    }
    const uint8_t error_code = master->stage == STAGE_SELECT ? 0 : frame->data[1];
    const bool is_store = master->stage == STAGE_STORE;
    if (is_scanning(master)) {
        master->answered = true;
    } else if (master->stage == STAGE_INQUIRE) {
        take_inquiry(master, frame, now);
    } else if (error_code == 0 || (is_store && error_code == STORE_NOT_SUPPORTED)) {
        master->result.stored = is_store && error_code == 0;
        enter(master, master->stage + 1U, now);
    } else {
        master->result.error_code = error_code;
        fail(master, LSS_REFUSED);
    }
}

monotime_t lss_master_poll(struct lss_master *master, monotime_t now)
{
    while (is_running(master) && now >= master->deadline) {
        if (is_scanning(master)) {
            continue_fastscan(master, now);
        } else if (master->awaited == NOTHING_AWAITED || master->stage == STAGE_STORE) {
            enter(master, master->stage + 1U, now);
        } else {
            fail(master, LSS_NO_ANSWER);
        }
    }
    return is_running(master) ? master->deadline : MONOTIME_NEVER;
}

void lss_master_cancel(struct lss_master *master)
{
    if (is_running(master)) {
        fail(master, LSS_NOT_SENT);
    }
}
