/* The connection that carries the topics under the prefix: its status, the commands that come in,
 * and all that goes out. For the MQTT thread. */
#pragma once

#include "adapters/mqtt/broker_link.h"
#include "adapters/mqtt/command_desk.h"
#include "adapters/mqtt/history_recorder.h"
#include "gateway/config/config.h"

struct own_session;

/* The first configuration outlives the session; a later one lives until the next reload.
 * `recorder` is NULL when there is no history. */
struct own_session *own_session_create(const struct config *config, struct exchange *exchange,
                                       struct command_desk *desk, struct outbox *outbox,
                                       struct history_recorder *recorder, int doorbell);
void own_session_destroy(struct own_session *session);
void own_session_reload(struct own_session *session, const struct config *config, monotime_t now);

struct broker_link *own_session_link(struct own_session *session);

/* Does what is due of the work that blocks, such as connecting. True when there was some. */
bool own_session_maintain(struct own_session *session, monotime_t now);

/* Sends a share of what waits, and returns when to call again: `now` if more could go at once. */
monotime_t own_session_send(struct own_session *session, monotime_t now);

/* The gateway is stopping. What is sent from now on marks the live values as stale. */
void own_session_finish(struct own_session *session);

/* Says `offline` and disconnects. Blocks until `deadline` at the latest. */
void own_session_leave(struct own_session *session, monotime_t deadline);
