/* A gateway with scripted nodes on its buses. The nodes share no code with the product: each is a
 * table of objects behind an expedited SDO server, with NMT, error control and timed TPDOs. */
#pragma once

#include "tests/unit/support/rig.h"

enum { PEER_OBJECTS = 700, PEER_TPDOS = 16, BENCH_PEERS = 100 };

struct peer_object {
    uint16_t index;
    uint8_t sub;
    uint8_t size;
    bool is_read_only;
    uint32_t value;
};

struct peer {
    enum port_id port;
    uint8_t node;
    uint8_t state; /* as in its heartbeat */
    struct peer_object objects[PEER_OBJECTS];
    size_t object_count;

    bool is_unplugged;
    bool is_on_both_lines;
    bool ignores_sdo;
    bool ignores_unknown_objects;
    bool ignores_start;
    bool mutes_heartbeat;
    bool mutes_pdos;
    bool leaves_size_out; /* it answers with 0x42 */
    bool pads_answers;    /* it answers with four bytes, the unused ones 0xAA */
    /* Returns an abort code for a write, or 0. May be NULL. */
    uint32_t (*judge_write)(struct peer *peer, const struct peer_object *object, uint32_t value);

    uint8_t toggle;
    monotime_t heartbeat_at;
    monotime_t state_changed_at;
    unsigned hasty_requests; /* SDOs and PDOs within 20 ms of a change of state */
    monotime_t pdo_at[PEER_TPDOS];
};

struct bench {
    struct rig *rig;
    struct wire sent[PORT_COUNT]; /* by the gateway, apart from its heartbeat */
    struct peer *peers[BENCH_PEERS];
    size_t peer_count;
    bool is_up;
};

/* can2 has no XDi-net. `devices` is the text of that section, and may be followed by others. */
#define BENCH_CONFIG(devices)                                                                      \
    RIG_NODE "can2: {interface: can1, xdinet: false}\n"                                            \
             "mqtt: {url: 'mqtt://127.0.0.1', writable: ['#']}\ndevices:\n" devices

struct bench *bench_create(const char *yaml);
void bench_destroy(struct bench *bench);

/* A pre-operational node. Its objects are written as in "1017-00=01F4 1018-01=00000047!": the
 * digits give the size, and ! makes it read-only. */
struct peer *bench_add(struct bench *bench, enum port_id port, uint8_t node, const char *objects);

/* Adds or replaces objects. */
void peer_set(struct peer *peer, const char *objects);
void peer_remove(struct peer *peer, uint16_t index);
uint32_t peer_get(struct peer *peer, uint16_t index, uint8_t sub);

/* It sends its boot-up, and is pre-operational with these objects set. */
void bench_reboot(struct bench *bench, struct peer *peer, const char *objects);

/* Brings the lines up at the first call. */
void bench_run(struct bench *bench, monotime_t span);

/* As rig_write(), and gives the result once there is one. */
const char *bench_write(struct bench *bench, const char *point, const char *value);

/* As wire_take(). */
const char *bench_take(struct bench *bench, enum port_id port, const char *prefix);
void bench_clear(struct bench *bench);

/* Writes a file that lives until the test program ends, and gives its path. */
const char *bench_file(const char *text);

/* A configuration with the device `unit`, node 3 on can2. `key` is eds or profile, and names a file
 * with `text`; `rest` are further keys. Valid until the next call. */
const char *bench_config(const char *key, const char *text, const char *rest);

#define assert_lacks(text, part)                                                                   \
    assert_string_equal(strstr((text), (part)) != NULL ? (text) : "", "")
#define assert_point(bench, name, expected)                                                        \
    assert_string_equal(rig_read((bench)->rig, name), expected)
