/* A classic CAN frame, and somewhere to send one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    CAN_MESSAGE_BYTES = 8,
    CAN_MESSAGE_LAST_ID = 0x7FF,
    CAN_MESSAGE_LAST_EXTENDED_ID = 0x1FFFFFFF,
    CAN_MESSAGE_TEXT_SIZE = 26,
};

/* Error frames never take this form: a link turns them into its status. */
struct can_message {
    uint32_t id;
    uint8_t length; /* 0 to 8; the data bytes past it are zero */
    bool extended;
    bool remote;
    uint8_t data[CAN_MESSAGE_BYTES];
};

/* True for an 11-bit data frame, the only kind that carries CANopen data. */
static inline bool can_message_is_data(const struct can_message *frame)
{
    return !frame->extended && !frame->remote;
}

/* The notation of can-utils: 205#058130029A010000, 705#R1, 12345678#00. */
void can_message_format(const struct can_message *frame, char out[CAN_MESSAGE_TEXT_SIZE]);
bool can_message_parse(const char *text, struct can_message *out);

struct can_sink {
    void *context;
    /* Never blocks. False when the frame was not accepted: the line is down or its queue full. */
    bool (*send)(void *context, const struct can_message *frame);
};

static inline bool can_sink_send(const struct can_sink *sink, const struct can_message *frame)
{
    return sink->send(sink->context, frame);
}
