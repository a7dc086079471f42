/* What a frame means, in words and as members of a JSON object at the same time. */
#pragma once

#include "gateway/base/json_writer.h"

struct description {
    const char *type; /* such as "heartbeat" */
    int node;         /* the node that the frame is from or for; -1 for none */
    struct buffer text;
    struct buffer *json; /* an open object */
};

/* Each adds a phrase to the text, and a member named `key` to the JSON. */
void describe_word(struct description *description, const char *key, const char *word);
void describe_number(struct description *description, const char *key, int64_t number);
void describe_object(struct description *description, uint16_t index, uint8_t sub);
void describe_bytes(struct description *description, const uint8_t *bytes, size_t size);

/* Adds a phrase to the text only. */
__attribute__((format(printf, 2, 3))) void describe_phrase(struct description *description,
                                                           const char *format, ...);

/* Marks the frame as one that breaks its protocol. */
void describe_malformed(struct description *description, const char *reason);
