/* A device's channel counts, and its set-up writes. */
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/canopen/sdo.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/setup.h"

/* --- Set-up writes --- */

static void write_next(struct device *device, monotime_t now);

static const struct setup_write *present_write(const struct device *device)
{
    return &device->settings->writes[device->setup.cursor];
}

static bool reads_back_as_written(const struct device *device)
{
    const struct setup_write *write = present_write(device);
    const struct sdo_step *read = setup_answer(device, write->object.index, write->object.sub);
    uint8_t written[sizeof read->bytes] = {0};
    if (read == NULL || write->data != NULL) {
        return false;
    }
    number_encode(write->type, write->number, written);
    return memcmp(written, read->bytes, data_type_size(write->type)) == 0;
}

static bool lacks_object(uint32_t refusal)
{
    return refusal == SDO_ABORT_NO_OBJECT || refusal == SDO_ABORT_TIMEOUT;
}

static void judge_refusal(struct device *device, monotime_t now)
{
    const struct setup_write *write = present_write(device);
    const uint32_t code = device->setup.refusal;
    char cause[160];
    text_format(cause, sizeof cause, "refuses the set-up write to 0x%04X-%02X: %s (0x%08X)",
                write->object.index, write->object.sub, sdo_abort_text(code), code);
    if (!reads_back_as_written(device)) {
        if (!write->is_optional) {
            life_cycle_fail(device, now, "%s", cause);
            return;
        }
        device_warn(device, "%s", cause);
    }
    /* The rest of an array that the device lacks would only say the same again. */
    do {
        device->setup.cursor++;
    } while (lacks_object(code) && device->setup.cursor < device->settings->write_count &&
             present_write(device)->is_optional &&
             present_write(device)->object.index == write->object.index);
    write_next(device, now);
}

static void check_write(struct device *device, monotime_t now)
{
    const struct setup_write *write = present_write(device);
    device->setup.refusal = device->setup.steps[0].abort_code;
    if (device->setup.refusal == SDO_OK) {
        device->setup.cursor++;
        write_next(device, now);
        return;
    }
    if (write->data == NULL && !lacks_object(device->setup.refusal)) {
        setup_read(device, write->object.index, write->object.sub, write->type);
    }
    setup_transfer(device, judge_refusal, now);
}

static void write_next(struct device *device, monotime_t now)
{
    if (device->setup.cursor == device->settings->write_count || !device_is_managed(device)) {
        setup_pdos(device, now);
        return;
    }
    const struct setup_write *write = present_write(device);
    const struct object_address object = write->object;
    setup_add(device, write->data != NULL
                          ? sdo_step_write_bytes(object.index, object.sub, write->data, write->size)
                          : sdo_step_write(object.index, object.sub, write->type, write->number));
    setup_transfer(device, check_write, now);
}

/* --- Channel counts --- */

static void ask_count(struct device *device, monotime_t now);

/* A missing module shifts the numbers of all channels behind it, so too few is a fault. */
static void check_count(struct device *device, monotime_t now)
{
    const struct channel_check *check = &device->settings->checks[device->setup.cursor++];
    const int64_t entries = setup_number(device, check->object.index, check->object.sub, -1);
    const int64_t needed = (check->channels + check->per_entry - 1) / check->per_entry;
    const long long room = entries * check->per_entry;
    if (entries >= 0 && entries < needed) {
        life_cycle_fail(device, now,
                        "does not match the configuration: %s is %u, but it has at most %lld",
                        check->name, check->channels, room);
        return;
    }
    if (entries > needed) {
        device_warn(device,
                    "has more channels than are configured: %s is %u, but it has up to %lld",
                    check->name, check->channels, room);
    } else if (entries < 0 && needed > 0) {
        device_warn(device, "seems to have no %s: it lacks 0x%04X-%02X", check->name,
                    check->object.index, check->object.sub);
    }
    ask_count(device, now);
}

static void ask_count(struct device *device, monotime_t now)
{
    if (device->setup.cursor == device->settings->check_count) {
        device->setup.cursor = 0;
        write_next(device, now);
        return;
    }
    const struct object_address object = device->settings->checks[device->setup.cursor].object;
    setup_read(device, object.index, object.sub, TYPE_U8);
    setup_transfer(device, check_count, now);
}

void setup_parameters(struct device *device, monotime_t now)
{
    device->setup.cursor = 0;
    ask_count(device, now);
}
