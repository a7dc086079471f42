/* Topics under the prefix. */
#pragma once

#include "adapters/mqtt/message.h"

/* Writes PREFIX/BRANCHNAME, where `branch` is such as "data/", and returns `out`. */
char *topic_join(char out[MESSAGE_TOPIC_SIZE], const char *prefix, const char *branch,
                 const char *name);

/* What follows PREFIX/BRANCH in the topic, or NULL when it starts otherwise. */
const char *topic_after(const char *topic, const char *prefix, const char *branch);

/* Whether a result may go where a requester asks: the broker would accept the topic, and nobody
 * would take the result for a command, or for the gateway's data or state. */
bool topic_suits_response(const char *topic, const char *prefix);
