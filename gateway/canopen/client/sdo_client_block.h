/* The block mode of the SDO client. For sdo_client.c only. */
#pragma once

#include "gateway/canopen/client/sdo_client.h"

void sdo_client_block_start(struct sdo_client *client, monotime_t now);

/* A reply of eight bytes, other than an abort, in one of the block states. */
void sdo_client_block_receive(struct sdo_client *client, const struct can_message *reply,
                              monotime_t now);

/* Sends the next few segments of a block, and sets `next_burst`. */
void sdo_client_block_send(struct sdo_client *client, monotime_t now);
