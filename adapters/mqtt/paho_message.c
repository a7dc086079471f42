#include "adapters/mqtt/paho_message.h"

#include <string.h>

#include "gateway/base/text.h"

static void add_properties(MQTTProperties *properties, const struct message *message)
{
    if (message->expiry_s > 0) {
        (void)MQTTProperties_add(
            properties, &(MQTTProperty){.identifier = MQTTPROPERTY_CODE_MESSAGE_EXPIRY_INTERVAL,
                                        .value.integer4 = message->expiry_s});
    }
    if (message->correlation != NULL) {
        /* Paho copies the data, but does not declare it const. */
        MQTTProperty property = {.identifier = MQTTPROPERTY_CODE_CORRELATION_DATA};
        property.value.data.len = (int)message->correlation_size;
        memcpy(&property.value.data.data, &message->correlation, sizeof message->correlation);
        (void)MQTTProperties_add(properties, &property);
    }
}

bool paho_publish(MQTTClient client, bool is_version_5, const struct message *message, int *token)
{
    MQTTProperties properties = MQTTProperties_initializer;
    if (is_version_5) {
        add_properties(&properties, message);
    }
    const MQTTResponse response = MQTTClient_publish5(
        client, message->topic, (int)message->size, message->payload, message->qos,
        message->retained, is_version_5 ? &properties : NULL, token);
    if (properties.count > 0) {
        MQTTProperties_free(&properties);
    }
    return response.reasonCode == MQTTREASONCODE_SUCCESS;
}

struct message paho_message_read(const char *topic, const MQTTClient_message *arrived,
                                 char response_topic[MESSAGE_TOPIC_SIZE])
{
    struct message message = {.topic = topic,
                              .payload = arrived->payloadlen > 0 ? arrived->payload : "",
                              .size = (size_t)arrived->payloadlen,
                              .retained = arrived->retained != 0};
    for (int i = 0; i < arrived->properties.count; i++) {
        const MQTTProperty *property = &arrived->properties.array[i];
        const MQTTLenString *data = &property->value.data;
        if (property->identifier == MQTTPROPERTY_CODE_RESPONSE_TOPIC && data->len > 0 &&
            data->len < MESSAGE_TOPIC_SIZE) {
            text_format(response_topic, MESSAGE_TOPIC_SIZE, "%.*s", data->len, data->data);
            message.response_topic = response_topic;
        } else if (property->identifier == MQTTPROPERTY_CODE_CORRELATION_DATA && data->len > 0) {
            message.correlation = data->data;
            message.correlation_size = (size_t)data->len;
        }
    }
    return message;
}
