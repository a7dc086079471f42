/* Sends a device's TPDOs on one line. Call it only while the line is operational. A PDO with an
 * entry that cannot be read is not sent. */
#pragma once

#include "gateway/canopen/server/pdo_parameters.h"

struct tpdo_sender;

/* The table outlives the sender. */
struct tpdo_sender *tpdo_sender_create(const struct pdo_table *table, struct can_sink sink);
void tpdo_sender_destroy(struct tpdo_sender *sender);

/* The line has become operational, which is an event for every PDO. */
void tpdo_sender_start(struct tpdo_sender *sender);

/* True when the entry is mapped, so that a poll is due. */
bool tpdo_sender_entry_changed(struct tpdo_sender *sender, uint16_t index, uint8_t sub);

void tpdo_sender_sync(struct tpdo_sender *sender, uint8_t counter, monotime_t now);
void tpdo_sender_request(struct tpdo_sender *sender, uint32_t cob_id, monotime_t now);

/* Also notices changed parameters. Returns when it next needs to be called. */
monotime_t tpdo_sender_poll(struct tpdo_sender *sender, monotime_t now);
