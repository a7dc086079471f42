/* A device's own wording of its emergencies. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/base/can_message.h"

/* Applies to a frame with this code in which `byte`, masked, has this value. */
struct emergency_rule {
    uint16_t code;
    uint8_t byte;
    uint8_t mask;
    uint8_t value;
    const char *text; /* {0} to {7} stand for the frame's bytes */
};

struct emergency_rules {
    const struct emergency_rule *rules;
    size_t count;
};

/* Appends the texts of all rules that apply. False when none does. */
bool emergency_rules_describe(const struct emergency_rules *rules,
                              const uint8_t emergency[CAN_MESSAGE_BYTES], struct buffer *out);
