/* An MQTT message on its way in or out. It owns nothing that it points to. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MESSAGE_TOPIC_SIZE = 320 /* of the topics that the gateway makes up itself */ };

/* How a connection is ended. */
enum parting {
    PARTING_ABRUPT,          /* the broker sends the will, and what is unsent is thrown away */
    PARTING_GOODBYE,         /* the will is cancelled */
    PARTING_GOODBYE_AND_WILL /* as that with MQTT 3.1.1; with 5 the broker sends the will */
};

struct message {
    const char *topic;
    const void *payload;
    size_t size;
    int qos;
    bool retained;

    /* With MQTT 5 only; zero when there is none. */
    unsigned expiry_s;
    const char *response_topic;
    const void *correlation;
    size_t correlation_size;
};
