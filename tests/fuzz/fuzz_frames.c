/* Frames, time and line changes into a whole gateway, whose SDO server must work afterwards.
 * The first byte picks the configuration. Each step after it is a kind, two bytes of argument and
 * eight of data. */
#include <assert.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/rig.h"

#define SERVICES                                                                                   \
    "can1: {interface: can0}\n"                                                                    \
    "points: {propeller_rpm/1/actual: {required: true}}\n"                                         \
    "inputs:\n"                                                                                    \
    "  - {cob_id: 0x181, byte: 0, type: i16, to: azimuth/1/actual, broadcast: true,\n"             \
    "     scale: [[-32767, -180], [32767, 180]]}\n"                                                \
    "outputs:\n"                                                                                   \
    "  - {kind: scan, port: can2, source_id: 17, from: azimuth/1/actual}\n"                        \
    "  - {kind: pdo, port: can2, cob_id: 0x3A4, from: [propeller_rpm/1/actual]}\n"                 \
    "devices:\n"                                                                                   \
    "  wing: {profile: deif-xdi, port: can1, node: 6}\n"                                           \
    "  dial: {profile: deif-xl, port: can2, node: 7,\n"                                            \
    "         pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}}\n"                \
    "  oil: {profile: wika-d20, port: can2, node: 10}\n"

static const char *const configurations[] = {
    "node: {id: 20, heartbeat_consumers: [{node: 5}]}\n"
    "can2: {interface: can1, xdinet: false}\n" SERVICES
    "  io: {profile: eaton-xion, port: can2, node: 12, digital_inputs: 16, digital_outputs: 8}\n",
    "node: {id: 20, mode: redundant, redundancy: {nodes: [5], announce: true}}\n"
    "can2: {interface: can1}\n" SERVICES,
};

enum step_kind { STEP_FRAME, STEP_SDO, STEP_ON_BOTH_LINES, STEP_TIME, STEP_LINE, STEP_KINDS };

enum { STEP_BYTES = 11, ON_CAN2 = 0x80, REMOTE = 0x40, KIND_MASK = 0x0F };

static struct can_message frame_from(const uint8_t *step)
{
    const uint16_t argument = bytes_get_u16(&step[1]);
    const uint8_t length = (uint8_t)(argument >> 12);
    struct can_message frame = {.id = argument & CAN_MESSAGE_LAST_ID,
                                .length = length < CAN_MESSAGE_BYTES ? length : CAN_MESSAGE_BYTES,
                                .remote = (step[0] & REMOTE) != 0};
    memcpy(frame.data, &step[3], frame.remote ? 0 : frame.length);
    return frame;
}

static uint32_t own_id(const struct rig *rig, uint32_t function)
{
    return function + (uint32_t)rig->exchange->report.node_id;
}

static void take_step(struct rig *rig, const uint8_t *step)
{
    const enum port_id port = (step[0] & ON_CAN2) != 0 ? PORT_CAN2 : PORT_CAN1;
    struct can_message frame = frame_from(step);
    switch ((step[0] & KIND_MASK) % STEP_KINDS) {
    case STEP_SDO:
        frame = (struct can_message){own_id(rig, COB_SDO_REQUEST), CAN_MESSAGE_BYTES};
        memcpy(frame.data, &step[3], CAN_MESSAGE_BYTES);
        rig_receive_frame(rig, port, &frame);
        break;
    case STEP_ON_BOTH_LINES:
        rig_receive_frame(rig, port, &frame);
        rig_receive_frame(rig, PORT_CAN2 - port, &frame);
        break;
    case STEP_TIME:
        rig_advance(rig, MILLISECONDS(bytes_get_u16(&step[1]) % 4096));
        break;
    case STEP_LINE:
        rig_set_line(rig, port, PORT_UP + step[1] % PORT_DOWN);
        break;
    default:
        rig_receive_frame(rig, port, &frame);
    }
    (void)engine_take_bitrate(rig->engine, port);
}

/* LSS may have silenced the line for up to twice 65 s, and changed the node ID. */
static void wake_can1(struct rig *rig)
{
    const struct can_message start = nmt_command_frame(NMT_START, NMT_ALL_NODES);
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    for (int seconds = 0; seconds < 140; seconds++) {
        (void)engine_take_bitrate(rig->engine, PORT_CAN1);
        rig_advance(rig, seconds == 0 ? MILLISECONDS(100) : SECONDS(1));
        if (rig->exchange->report.ports[PORT_CAN1].nmt_state != NMT_BOOT_UP) {
            break;
        }
    }
    rig_receive_frame(rig, PORT_CAN1, &start);
}

static void expect(struct rig *rig, const char *request, const char *response)
{
    char frame[CAN_MESSAGE_TEXT_SIZE];
    wire_clear(&rig->wires[PORT_CAN1]);
    text_format(frame, sizeof frame, "%03X#%s", own_id(rig, COB_SDO_REQUEST), request);
    rig_receive(rig, PORT_CAN1, frame);
    text_format(frame, sizeof frame, "%03X#%s", own_id(rig, COB_SDO_RESPONSE), response);
    assert(wire_count(&rig->wires[PORT_CAN1], frame) == 1);
}

/* A configuration never changes, so all inputs share it. */
static const struct config *configuration(size_t number)
{
    static const struct config *loaded[COUNT_OF(configurations)];
    if (loaded[number] == NULL) {
        loaded[number] = rig_load_config(configurations[number]);
    }
    return loaded[number];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    struct rig *rig = rig_create_from(configuration(data[0] % COUNT_OF(configurations)));
    rig_boot(rig);
    for (size_t start = 1; start + STEP_BYTES <= size; start += STEP_BYTES) {
        take_step(rig, &data[start]);
    }
    wake_can1(rig);
    expect(rig, "4008100000000000", "4108100007000000");
    expect(rig, "6000000000000000", "0178646967617465");
    rig_destroy(rig);
    return 0;
}
