#include "adapters/can/socketcan_errors.h"

#include <linux/can/error.h>

#include "adapters/can/link_status.h"

enum { CONTROLLER_BYTE = 1, TRANSMIT_ERRORS_BYTE = 6, RECEIVE_ERRORS_BYTE = 7 };

void socketcan_set_state(struct can_link_status *status, enum port_state state)
{
    static const char *const causes[] = {
        [PORT_UP] = "",
        [PORT_ERROR_WARNING] = "the controller sees errors; check the cable and its termination",
        [PORT_ERROR_PASSIVE] = "the controller sees many errors, or no other node answers; check "
                               "the cable, its termination and the bit rate",
        [PORT_BUS_OFF] = "the controller has left the bus; look for a short circuit or a wrong "
                         "bit rate",
    };
    link_status_set(status, state, "%s", causes[state]);
}

static uint8_t controller_flags(const struct can_frame *frame)
{
    return (frame->can_id & CAN_ERR_CRTL) != 0 ? frame->data[CONTROLLER_BYTE] : 0;
}

/* PORT_OFF when the frame names none. */
static enum port_state state_in(const struct can_frame *frame)
{
    const uint8_t flags = controller_flags(frame);
    if ((frame->can_id & CAN_ERR_BUSOFF) != 0) {
        return PORT_BUS_OFF;
    }
    if ((flags & (CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE)) != 0) {
        return PORT_ERROR_PASSIVE;
    }
    if ((flags & (CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING)) != 0) {
        return PORT_ERROR_WARNING;
    }
    if ((flags & CAN_ERR_CRTL_ACTIVE) != 0 || (frame->can_id & CAN_ERR_RESTARTED) != 0) {
        return PORT_UP;
    }
    return PORT_OFF;
}

bool socketcan_apply_error(const struct can_frame *frame, struct can_link_status *status)
{
    const enum port_state state = state_in(frame);
    if (state == PORT_OFF) {
        return false;
    }
    socketcan_set_state(status, state);
    /* Drivers send the counters with a change of state, older ones without a flag that says so. */
    if (state != PORT_BUS_OFF) {
        status->transmit_errors = frame->data[TRANSMIT_ERRORS_BYTE];
        status->receive_errors = frame->data[RECEIVE_ERRORS_BYTE];
    }
    return true;
}

bool socketcan_is_overrun(const struct can_frame *frame)
{
    return (controller_flags(frame) & CAN_ERR_CRTL_RX_OVERFLOW) != 0;
}
