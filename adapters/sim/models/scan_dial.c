/* An XL indicator with sCAN: it only listens, to bytes 0 and 1 of its source's TPDO1. The device's
 * node ID is that source ID. */
#include <string.h>

#include "adapters/sim/models/models.h"
#include "gateway/base/bytes.h"
#include "gateway/canopen/mpdo.h"
#include "gateway/canopen/nmt.h"

enum {
    COMMAND_ADDRESS = 0x7F, /* with the destination bit it is 0xFF */
    COMMAND_NMT_START = 0x2700,
    COMMAND_SOURCE_ID = 0x2800,
    COMMAND_SAVE = 0x2900,
};

/* The manual gives no time. */
#define SIGNAL_TIMEOUT SECONDS(3)

struct scan_settings {
    uint8_t source_id;
    bool sends_nmt_start;
};

struct scan_dial {
    struct sim_device *device;
    bool is_signed;
    struct scan_settings saved;
    bool sends_nmt_start;
    int64_t pointer;
    monotime_t lost_at;
};

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct reader *reader = loader->reader;
    struct scan_dial *dial = arena_allocate(reader->arena, 1, sizeof *dial);
    dial->device = device;
    dial->is_signed = read_bool(reader, setting_find(loader->settings, "signed"), true);
    dial->saved = (struct scan_settings){
        device->node, read_bool(reader, setting_find(loader->settings, "nmt_start"), false)};
    return dial;
}

static void power_on(void *model, monotime_t now)
{
    struct scan_dial *dial = model;
    dial->device->node = dial->saved.source_id;
    dial->sends_nmt_start = dial->saved.sends_nmt_start;
    dial->lost_at = now;
    if (dial->sends_nmt_start) {
        const struct can_message start = nmt_command_frame(NMT_START, NMT_ALL_NODES);
        device_send(dial->device, &start);
    }
}

static void obey(struct scan_dial *dial, const struct mpdo *command)
{
    const uint8_t value = command->data[0];
    if (command->index == COMMAND_NMT_START && value <= 1) {
        dial->sends_nmt_start = value;
    } else if (command->index == COMMAND_SOURCE_ID && value >= NODE_ID_FIRST &&
               value <= NODE_ID_LAST) {
        dial->device->node = value;
    } else if (command->index == COMMAND_SAVE && memcmp(command->data, "save", 4) == 0) {
        dial->saved = (struct scan_settings){dial->device->node, dial->sends_nmt_start};
    }
}

static void receive(void *model, const struct can_message *frame, monotime_t now)
{
    struct scan_dial *dial = model;
    struct mpdo command;
    if (frame->id == cob_tpdo(1, dial->device->node) && !frame->remote && frame->length >= 2) {
        const uint16_t bits = bytes_get_u16(frame->data);
        dial->pointer = dial->is_signed ? bits_signed(bits, 16) : bits;
        dial->lost_at = now + SIGNAL_TIMEOUT;
    } else if (frame->id == cob_rpdo(1, dial->device->node) && mpdo_decode(frame, &command) &&
               command.to_destination && command.node == COMMAND_ADDRESS && command.sub == 0) {
        obey(dial, &command);
    }
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    const struct scan_dial *dial = model;
    display_put(display, "source_id", "%u", dial->device->node);
    if (now < dial->lost_at) {
        display_put(display, "pointer", "%d", (int)dial->pointer);
    } else {
        display_put(display, "pointer", "no data");
    }
    display_put(display, "nmt_start", "%s", dial->sends_nmt_start ? "on" : "off");
}

const struct sim_model scan_dial_model = {
    .type = "deif-xl-scan",
    .keys = WORDS("signed", "nmt_start"),
    .create = create,
    .power_on = power_on,
    .receive = receive,
    .show = show,
};
