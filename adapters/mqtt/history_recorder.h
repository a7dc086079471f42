/* The thread that stores samples and events, and reads them back in batches. It waits for the disk
 * so that nobody else has to, and goes on while the MQTT thread waits for the broker. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct history_recorder;

/* `doorbell` is rung when a batch is ready. NULL, with the cause logged, when it cannot start. */
struct history_recorder *history_recorder_start(const struct config *config,
                                                struct exchange *exchange, int doorbell);

/* Retains the configuration, and returns at once. */
void history_recorder_reload(struct history_recorder *recorder, const struct config *config);

/* Stores the last values, and frees it. */
void history_recorder_stop(struct history_recorder *recorder);

/* --- For the one thread that sends --- */

/* Asks for the oldest batch that the broker does not have. `has_last` says that it has the one
 * that was ready, which is given up either way. */
void history_recorder_ask(struct history_recorder *recorder, size_t most_bytes, bool has_last);

/* The batch that was asked for, or NULL while there is none. Valid until the next ask. */
const struct buffer *history_recorder_batch(struct history_recorder *recorder);
