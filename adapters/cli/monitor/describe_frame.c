#include "adapters/cli/monitor/describe_frame.h"

#include "adapters/cli/monitor/describe_lss.h"
#include "gateway/base/bytes.h"
#include "gateway/canopen/emcy_text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/convert/scan_command.h"
#include "gateway/image/image_json.h"
#include "gateway/image/markers.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"
#include "gateway/xdinet/xdi_emergency.h"

enum { LAST_PDO_FUNCTION = 0x500, NMT_COMMAND_BYTES = 2 };

static bool has_length(const struct can_message *frame, size_t length,
                       struct description *description)
{
    if (frame->length != length) {
        describe_malformed(description, "wrong length");
    }
    return frame->length == length;
}

static void describe_value(const struct point *point, const uint8_t *data,
                           struct description *description)
{
    struct sample sample = {.number = number_decode(point->type, data),
                            .resolution = point->resolution,
                            .type = point->type};
    const enum quality quality = markers_judge(point, &sample.number);
    struct decimal value;
    sample.has_value = quality == QUALITY_GOOD;
    describe_word(description, "point", point->name);
    if (sample_to_decimal(&sample, &value)) {
        char digits[DECIMAL_TEXT_SIZE];
        (void)decimal_format(value, digits);
        describe_phrase(description, "= %s%s%s", digits, point->unit[0] != '\0' ? " " : "",
                        point->unit);
    }
    json_put_sample_value(description->json, &sample, NULL);
    json_put_text(description->json, "unit", point->unit);
    describe_word(description, "quality", quality_name(quality));
    if (point->label[0] != '\0') {
        describe_phrase(description, "(%s)", point->label);
        json_put_text(description->json, "label", point->label);
    }
}

static void describe_mpdo(const struct catalog *catalog, const struct mpdo *mpdo,
                          struct description *description)
{
    const point_id id = directory_point(mpdo->index, mpdo->sub);
    description->type = mpdo->to_destination ? "dam_mpdo" : "xdinet";
    description->node = mpdo->node;
    describe_object(description, mpdo->index, mpdo->sub);
    if (id == POINT_NONE) {
        describe_bytes(description, mpdo->data, sizeof mpdo->data);
    } else {
        describe_value(catalog_get(catalog, id), mpdo->data, description);
    }
}

/* False when it is none of the commands that set up an XL sCAN indicator. */
static bool describe_scan_command(const struct mpdo *mpdo, struct description *description)
{
    if (mpdo->index == SCAN_NMT_START) {
        describe_word(description, "command",
                      mpdo->data[0] != 0 ? "nmt_start_on" : "nmt_start_off");
    } else if (mpdo->index == SCAN_SOURCE_ID) {
        describe_word(description, "command", "set_source_id");
        describe_number(description, "source_id", mpdo->data[0]);
    } else if (mpdo->index == SCAN_SAVE) {
        describe_word(description, "command", "save");
    } else {
        return false;
    }
    description->type = "scan";
    return true;
}

/* Nothing marks a PDO as multiplexed, so a DAM-MPDO is taken to be one that is addressed to the
 * identifier's own node, or to all, and names an object that devices have. */
static bool looks_like_dam_mpdo(const struct can_message *frame, const struct mpdo *mpdo)
{
    enum { FIRST_OBJECT = 0x1000, LAST_OBJECT = 0x9FFF };
    return mpdo->to_destination && mpdo->index >= FIRST_OBJECT && mpdo->index <= LAST_OBJECT &&
           (mpdo->node == cob_node(frame->id) || mpdo->node == NMT_ALL_NODES ||
            xdinet_reserves(frame->id));
}

static void describe_pdo(const struct catalog *catalog, const struct can_message *frame,
                         struct description *description)
{
    const uint32_t offset = cob_function(frame->id) - COB_TPDO1;
    const bool is_rpdo = offset % COB_PDO_STRIDE != 0;
    struct mpdo mpdo;
    const bool may_be_mpdo = is_rpdo && mpdo_decode(frame, &mpdo);
    if (may_be_mpdo && xdinet_reserves(frame->id) && mpdo.to_destination &&
        mpdo.node == SCAN_ADDRESS && describe_scan_command(&mpdo, description)) {
        return;
    }
    if (may_be_mpdo &&
        (xdinet_broadcast_decode(frame, &mpdo) || looks_like_dam_mpdo(frame, &mpdo))) {
        describe_mpdo(catalog, &mpdo, description);
        return;
    }
    description->type = is_rpdo ? "rpdo" : "tpdo";
    describe_number(description, "pdo", offset / COB_PDO_STRIDE + 1);
    describe_bytes(description, frame->data, frame->length);
}

static void describe_nmt(const struct can_message *frame, struct description *description)
{
    description->type = "nmt";
    if (!has_length(frame, NMT_COMMAND_BYTES, description)) {
        return;
    }
    const char *name = nmt_command_name(frame->data[0]);
    if (name == NULL || frame->data[1] > NODE_ID_LAST) {
        describe_malformed(description, name == NULL ? "unknown command" : "no such node");
        return;
    }
    description->node = frame->data[1];
    describe_word(description, "command", name);
}

static void describe_heartbeat(const struct can_message *frame, struct description *description)
{
    const uint8_t state = frame->data[0] & (uint8_t)~NMT_GUARD_TOGGLE;
    description->type = "heartbeat";
    if (!has_length(frame, 1, description)) {
        return;
    }
    if (frame->data[0] == NMT_BOOT_UP) {
        description->type = "boot_up";
    } else if (state == NMT_STOPPED || state == NMT_OPERATIONAL || state == NMT_PRE_OPERATIONAL) {
        describe_word(description, "state", node_state_name((enum node_state)state));
    } else {
        describe_malformed(description, "unknown state");
    }
}

static void describe_emergency(const struct can_message *frame, struct description *description)
{
    const uint16_t code = bytes_get_u16(frame->data);
    description->type = "emcy";
    if (has_length(frame, CAN_MESSAGE_BYTES, description)) {
        const char *xdi_text = xdi_emergency_text(frame->data);
        describe_phrase(description, "%s; ", xdi_text != NULL ? xdi_text : emcy_code_text(code));
        emcy_format_details(frame->data, &description->text);
        json_put_integer(description->json, "code", code);
        json_put_integer(description->json, "register", frame->data[2]);
    }
}

static void describe_node_frame(struct frame_describer *describer, const struct can_message *frame,
                                struct description *description)
{
    const uint32_t function = cob_function(frame->id);
    description->node = cob_node(frame->id);
    if (function == COB_EMCY) {
        describe_emergency(frame, description);
    } else if (function == COB_HEARTBEAT) {
        describe_heartbeat(frame, description);
    } else if (function == COB_SDO_REQUEST || function == COB_SDO_RESPONSE) {
        description->type = function == COB_SDO_REQUEST ? "sdo_request" : "sdo_response";
        if (has_length(frame, CAN_MESSAGE_BYTES, description)) {
            describe_sdo(&describer->sdo, frame, description);
        }
    } else if (function >= COB_TPDO1 && function <= LAST_PDO_FUNCTION) {
        describe_pdo(describer->catalog, frame, description);
    } else {
        description->node = -1;
    }
}

void describe_frame(struct frame_describer *describer, const struct can_message *frame,
                    struct description *description)
{
    description->type = "unknown";
    description->node = -1;
    if (frame->extended) {
        description->type = "extended";
    } else if (frame->remote && cob_function(frame->id) == COB_HEARTBEAT) {
        description->type = "guard";
        description->node = cob_node(frame->id);
    } else if (frame->remote) {
        description->type = "remote";
    } else if (frame->id == COB_NMT) {
        describe_nmt(frame, description);
    } else if (frame->id == COB_SYNC || frame->id == COB_TIME) {
        description->type = frame->id == COB_SYNC ? "sync" : "time";
    } else if (frame->id == COB_LSS_REQUEST || frame->id == COB_LSS_RESPONSE) {
        description->type = frame->id == COB_LSS_REQUEST ? "lss_request" : "lss_response";
        if (has_length(frame, CAN_MESSAGE_BYTES, description)) {
            describe_lss(frame, description);
        }
    } else if (cob_node(frame->id) != 0) {
        describe_node_frame(describer, frame, description);
    }
}
