/* All that the CAN thread does, without the thread: the services, the write path and the routing
 * between them. It is passive, so a test or a simulation can run it in simulated time. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/service/service.h"

struct engine;

/* The configuration, the exchange and the storage outlive the engine. `sinks` has an entry for
 * each port that is present. The lines start down. */
struct engine *engine_create(const struct config *config, struct exchange *exchange,
                             const struct storage *storage, const struct can_sink sinks[PORT_COUNT],
                             monotime_t now);

/* Answers the requests that are still open. */
void engine_destroy(struct engine *engine);

void engine_set_line(struct engine *engine, enum port_id port, const struct can_link_status *status,
                     monotime_t now);
void engine_receive(struct engine *engine, enum port_id port, const struct can_message *frame,
                    monotime_t now);

/* The answer goes to the request's mailbox, now or later. */
void engine_request(struct engine *engine, struct request *request, monotime_t now);

/* Call after any of the other functions, and when the time it returned has come. */
monotime_t engine_poll(struct engine *engine, monotime_t now);

/* A bit rate that LSS has asked for since the last call, or 0. */
uint32_t engine_take_bitrate(struct engine *engine, enum port_id port);

/* The object dictionary of the gateway's own node. */
const struct dictionary *engine_dictionary(const struct engine *engine);

/* Changes over to a configuration from config_reload(), and retains it. */
void engine_reload(struct engine *engine, const struct config *config, monotime_t now);

/* Winds down: ends the holds and locks what is unlocked. Go on with frames and polls, and call it
 * again, until it returns true. */
bool engine_stop(struct engine *engine, monotime_t now);
