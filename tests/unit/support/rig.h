/* A whole gateway without threads or sockets, in simulated time. */
#pragma once

#include "gateway/runtime/engine.h"
#include "tests/unit/support/memory_storage.h"
#include "tests/unit/support/wire.h"

/* The least that a configuration needs: node 20 (0x14) on one port, or on two. */
#define RIG_NODE "node: {id: 20}\ncan1: {interface: can0}\n"
#define RIG_DUAL_NODE RIG_NODE "can2: {interface: can1}\n"

enum { RIG_REQUESTS = 256 };

struct rig_request {
    struct request request;
    struct write_item item;
    bool is_answered;
};

struct rig {
    const struct config *first;
    const struct config *config;
    struct exchange *exchange;
    struct engine *engine;
    struct memory_storage storage;
    struct wire wires[PORT_COUNT]; /* what the gateway has sent */
    monotime_t now;
    monotime_t deadline;
    uint64_t event_cursor;
    struct mailbox *replies;
    struct rig_request requests[RIG_REQUESTS]; /* used round and round */
    size_t request_count;
};

/* A gateway whose lines are still down. Fails the test on a configuration error. */
struct rig *rig_create(const char *yaml);

/* The two halves of rig_create(), so that many rigs can share the slow one. The caller releases
 * the configuration. */
const struct config *rig_load_config(const char *yaml);
struct rig *rig_create_from(const struct config *config);

/* Brings the lines up, lets the node start and clears the wires. */
void rig_boot(struct rig *rig);

/* rig_create() and rig_boot(). */
struct rig *rig_start(const char *yaml);
void rig_destroy(struct rig *rig);

/* A new gateway with the same configuration and storage, and its lines down. */
void rig_restart(struct rig *rig);

/* Whether the text was taken as the new configuration. Its diagnostics go to `messages`. */
bool rig_reload(struct rig *rig, const char *yaml, const char **messages);

/* The errors and warnings of a configuration, a line each. Valid until the next call. */
const char *config_messages(const char *yaml);

/* Lets time pass, polling the engine at each of its deadlines and at no other time. */
void rig_advance(struct rig *rig, monotime_t span);
void rig_set_line(struct rig *rig, enum port_id port, enum port_state state);
void rig_receive(struct rig *rig, enum port_id port, const char *frame);
void rig_receive_frame(struct rig *rig, enum port_id port, const struct can_message *frame);

point_id rig_point(const struct rig *rig, const char *name);
struct sample rig_sample(const struct rig *rig, const char *name);

/* Value and quality, such as "41.0 good", "\"text\" good" or "null invalid". Valid until the next
 * call. */
const char *rig_read(const struct rig *rig, const char *name);

/* Writes as MQTT would: a number, null, true, false, or a text in double quotes. The answer may
 * come later. */
struct rig_request *rig_write(struct rig *rig, const char *name, const char *value);

/* Submits a copy of any request; the rig fills in its mailbox and, unless set, its expiry. */
struct rig_request *rig_submit(struct rig *rig, struct request request);

/* "pending", "ok" or the error's name. */
const char *rig_result(const struct rig_request *request);

/* The events since the last call, a line each, as "type: message". Valid until the next call. */
const char *rig_events(struct rig *rig);

/* Fails the test when there is no such metric. */
int64_t rig_metric(const struct rig *rig, const char *name, const char *labels);
int64_t rig_losses(const struct rig *rig, const char *part, const char *cause);
