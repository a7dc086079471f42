#include "gateway/devices/emergency_rules.h"

#include "gateway/base/bytes.h"

static void append_filled_in(const char *text, const uint8_t emergency[CAN_MESSAGE_BYTES],
                             struct buffer *out)
{
    while (*text != '\0') {
        if (text[0] == '{' && text[1] >= '0' && text[1] <= '7' && text[2] == '}') {
            buffer_format(out, "%u", emergency[text[1] - '0']);
            text += 3;
        } else {
            buffer_append(out, text++, 1);
        }
    }
}

bool emergency_rules_describe(const struct emergency_rules *rules,
                              const uint8_t emergency[CAN_MESSAGE_BYTES], struct buffer *out)
{
    bool applied = false;
    for (size_t i = 0; i < rules->count; i++) {
        const struct emergency_rule *rule = &rules->rules[i];
        if (rule->code == bytes_get_u16(emergency) &&
            (emergency[rule->byte] & rule->mask) == rule->value) {
            buffer_append_text(out, applied ? ", " : "");
            append_filled_in(rule->text, emergency, out);
            applied = true;
        }
    }
    return applied;
}
