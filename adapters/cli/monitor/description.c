#include "adapters/cli/monitor/description.h"

#include "gateway/base/can_message.h"
#include "gateway/base/text.h"

void describe_phrase(struct description *description, const char *format, ...)
{
    char phrase[256];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(phrase, sizeof phrase, format, arguments);
    va_end(arguments);
    buffer_format(&description->text, "%s%s", description->text.length > 0 ? " " : "", phrase);
}

void describe_word(struct description *description, const char *key, const char *word)
{
    describe_phrase(description, "%s", word);
    json_put_text(description->json, key, word);
}

void describe_number(struct description *description, const char *key, int64_t number)
{
    describe_phrase(description, "%s=%lld", key, (long long)number);
    json_put_integer(description->json, key, number);
}

void describe_object(struct description *description, uint16_t index, uint8_t sub)
{
    char object[sizeof "0x0000-00"];
    text_format(object, sizeof object, "0x%04X-%02X", index, sub);
    describe_word(description, "object", object);
}

void describe_bytes(struct description *description, const uint8_t *bytes, size_t size)
{
    char memory[2 * CAN_MESSAGE_BYTES + 1];
    struct buffer digits = buffer_over(memory, sizeof memory);
    for (size_t i = 0; i < size; i++) {
        describe_phrase(description, "%s%02X%s", i == 0 ? "[" : "", bytes[i],
                        i + 1 == size ? "]" : "");
        buffer_format(&digits, "%02X", bytes[i]);
    }
    json_put_text(description->json, "data", digits.text);
}

void describe_malformed(struct description *description, const char *reason)
{
    describe_phrase(description, "malformed:");
    describe_word(description, "malformed", reason);
}
