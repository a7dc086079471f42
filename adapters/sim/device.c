#include "adapters/sim/device.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/sdo.h"

bool device_has_fault(const struct sim_device *device, enum fault_kind kind)
{
    const struct fault *fault = device->faults;
    while (fault != NULL && fault->kind != kind) {
        fault = fault->next_active;
    }
    return fault != NULL;
}

static bool is_connected(const struct sim_device *device, const struct bus_tap *cable)
{
    for (const struct fault *fault = device->faults; fault != NULL; fault = fault->next_active) {
        if (fault->kind == FAULT_CUT && (fault->bus == NULL || fault->bus == cable->bus)) {
            return false;
        }
    }
    return device->bitrate == 0 || cable->bus->bitrate == 0 ||
           device->bitrate == cable->bus->bitrate;
}

static bool is_withheld(const struct sim_device *device, const struct can_message *frame)
{
    const bool is_pdo = frame->id >= COB_TPDO1 && frame->id < COB_SDO_RESPONSE;
    const bool is_heartbeat = cob_function(frame->id) == COB_HEARTBEAT && frame->data[0] != 0;
    return device_has_fault(device, FAULT_SILENCE) ||
           (is_pdo && device_has_fault(device, FAULT_NO_PDO)) ||
           (is_heartbeat && device_has_fault(device, FAULT_NO_HEARTBEAT));
}

void device_send(struct sim_device *device, const struct can_message *frame)
{
    const bool is_answer = cob_function(frame->id) == COB_SDO_RESPONSE;
    if (is_withheld(device, frame)) {
        return;
    }
    for (size_t i = 0; i < device->cable_count; i++) {
        const struct bus_tap *cable = &device->cables[i];
        if (is_connected(device, cable) && (!is_answer || cable == device->asked_on)) {
            (void)virtual_bus_send(cable, frame, device->now);
        }
    }
}

void device_reboot(struct sim_device *device, monotime_t span)
{
    device->is_running = false;
    device->boots_at = monotime_after(device->now, span);
    device->deadline = device->boots_at;
}

/* True when a fault has dealt with the request. */
static bool spoil_sdo(struct sim_device *device, const struct can_message *request)
{
    const uint16_t index = bytes_get_u16(request->data + 1);
    const uint8_t sub = request->data[3];
    for (const struct fault *fault = device->faults; fault != NULL; fault = fault->next_active) {
        if (request->data[0] == SDO_ABORT ||
            (fault->has_object && (fault->index != index || fault->sub != sub))) {
            continue;
        }
        if (fault->kind == FAULT_SDO_ABORT) {
            const struct can_message abort = sdo_frame((uint32_t)COB_SDO_RESPONSE + device->node,
                                                       SDO_ABORT, index, sub, fault->abort_code);
            device_send(device, &abort);
            return true;
        }
        if (fault->kind == FAULT_SDO_REBOOT) {
            device_reboot(device, device->boot_time);
            return true;
        }
        if (fault->kind == FAULT_SDO_SILENCE) {
            return true;
        }
    }
    return false;
}

static void hear(struct bus_tap *cable, const struct can_message *frame, monotime_t now)
{
    struct sim_device *device = cable->context;
    if (!device->is_running || frame->extended || !is_connected(device, cable)) {
        return;
    }
    device->now = now;
    if (!frame->remote && frame->id == (uint32_t)COB_SDO_REQUEST + device->node) {
        device->asked_on = cable;
        if (spoil_sdo(device, frame)) {
            return;
        }
    }
    device->deadline = now;
    device->kind->receive(device->model, frame, now);
}

void device_plug(struct sim_device *device, struct virtual_bus *bus)
{
    struct bus_tap *cable = &device->cables[device->cable_count++];
    *cable = (struct bus_tap){.context = device, .receive = hear};
    virtual_bus_attach(bus, cable);
}

void device_start(struct sim_device *device, monotime_t now)
{
    device->started_at = now;
    device->now = now;
    device_reboot(device, 0);
}

void device_poll(struct sim_device *device, monotime_t now)
{
    device->now = now;
    if (!device->is_running && now >= device->boots_at) {
        device->is_running = true;
        device->kind->power_on(device->model, now);
    }
    monotime_t deadline = MONOTIME_NEVER;
    if (device->is_running && device->kind->poll != NULL) {
        deadline = device->kind->poll(device->model, now);
    }
    device->deadline = device->is_running ? deadline : device->boots_at;
}

static void send_emergency(struct sim_device *device, const uint8_t *data)
{
    struct can_message frame = {.id = (uint32_t)COB_EMCY + device->node,
                                .length = CAN_MESSAGE_BYTES};
    memcpy(frame.data, data, CAN_MESSAGE_BYTES);
    if (device->is_running) {
        device_send(device, &frame);
    }
}

void device_begin_fault(struct fault *fault, monotime_t now)
{
    struct sim_device *device = fault->device;
    device->now = now;
    if (fault->kind == FAULT_POWER_OFF) {
        device_reboot(device, MONOTIME_NEVER);
    } else if (fault->kind == FAULT_REBOOT && !device_has_fault(device, FAULT_POWER_OFF)) {
        device_reboot(device, device->boot_time);
    } else if (fault->kind == FAULT_FROZEN_PDO && !device_has_fault(device, FAULT_FROZEN_PDO)) {
        device->frozen_at = now;
    } else if (fault->kind == FAULT_EMERGENCY) {
        send_emergency(device, fault->emergency);
    }
    fault->next_active = device->faults;
    device->faults = fault;
}

void device_end_fault(struct fault *fault, monotime_t now)
{
    struct sim_device *device = fault->device;
    struct fault **link = &device->faults;
    while (*link != fault) {
        link = &(*link)->next_active;
    }
    *link = fault->next_active;
    device->now = now;
    if (fault->kind == FAULT_POWER_OFF && !device_has_fault(device, FAULT_POWER_OFF)) {
        device_reboot(device, 0);
    } else if (fault->kind == FAULT_EMERGENCY) {
        send_emergency(device, (const uint8_t[CAN_MESSAGE_BYTES]){0});
    }
}

double device_measure(const struct sim_device *device, const struct motion *motion, monotime_t now)
{
    const monotime_t time = device_has_fault(device, FAULT_FROZEN_PDO) ? device->frozen_at : now;
    return motion_value(motion, time - device->started_at);
}

void device_show(const struct sim_device *device, const struct display *display, monotime_t now)
{
    if (device->is_running) {
        device->kind->show(device->model, display, now);
    } else {
        display_put(display, "state", device->boots_at == MONOTIME_NEVER ? "off" : "booting");
    }
}
