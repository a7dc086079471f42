#include "tests/unit/support/wire.h"

#include "gateway/base/buffer.h"
#include "tests/unit/support/unit.h"

struct can_message frame_of(const char *text)
{
    struct can_message frame;
    if (!can_message_parse(text, &frame)) {
        fail_msg("not a frame: %s", text);
    }
    return frame;
}

static bool record(void *context, const struct can_message *frame)
{
    struct wire *wire = context;
    if (!wire->is_full && wire->count < WIRE_FRAMES) {
        wire->frames[wire->count++] = *frame;
    }
    return !wire->is_full;
}

struct can_sink wire_sink(struct wire *wire)
{
    return (struct can_sink){wire, record};
}

void wire_clear(struct wire *wire)
{
    wire->count = 0;
}

static bool starts_with(const struct can_message *frame, const char *prefix,
                        char text[CAN_MESSAGE_TEXT_SIZE])
{
    can_message_format(frame, text);
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

const char *wire_take(struct wire *wire, const char *prefix)
{
    static char memory[WIRE_FRAMES * CAN_MESSAGE_TEXT_SIZE];
    struct buffer taken = buffer_over(memory, sizeof memory);
    size_t kept = 0;
    for (size_t i = 0; i < wire->count; i++) {
        char text[CAN_MESSAGE_TEXT_SIZE];
        if (starts_with(&wire->frames[i], prefix, text)) {
            buffer_format(&taken, "%s%s", taken.length > 0 ? " " : "", text);
        } else {
            wire->frames[kept++] = wire->frames[i];
        }
    }
    wire->count = kept;
    return memory;
}

size_t wire_count(const struct wire *wire, const char *prefix)
{
    size_t count = 0;
    for (size_t i = 0; i < wire->count; i++) {
        char text[CAN_MESSAGE_TEXT_SIZE];
        count += starts_with(&wire->frames[i], prefix, text) ? 1 : 0;
    }
    return count;
}
