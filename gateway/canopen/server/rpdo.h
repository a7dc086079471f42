/* Takes a device's RPDOs and DAM-MPDOs into its dictionary. Call it only for a line that is
 * operational. A frame that is too short, or overdue by the event timer, is an emergency. */
#pragma once

#include "gateway/canopen/server/emcy_producer.h"
#include "gateway/canopen/server/pdo_parameters.h"

struct rpdo_receiver;

/* The table and the producer outlive the receiver. */
struct rpdo_receiver *rpdo_receiver_create(const struct pdo_table *table,
                                           struct emcy_producer *emergencies);
void rpdo_receiver_destroy(struct rpdo_receiver *receiver);

/* Takes any data frame. True when it may have brought a deadline forward. */
bool rpdo_receive(struct rpdo_receiver *receiver, unsigned line, const struct can_message *frame,
                  uint8_t node_id, monotime_t now);

/* Writes what has waited for a SYNC on one of these lines, a bit each. */
void rpdo_receiver_sync(struct rpdo_receiver *receiver, unsigned lines, monotime_t now);

/* The line has left the operational state: forgets what came from it. */
void rpdo_receiver_stop(struct rpdo_receiver *receiver, unsigned line);

/* Also notices changed parameters. Returns when it next needs to be called. */
monotime_t rpdo_receiver_poll(struct rpdo_receiver *receiver, monotime_t now);
