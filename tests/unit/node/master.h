/* A CANopen master's side of the rig, for the gateway as node 20. */
#pragma once

#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define RIG_REDUNDANT_NODE                                                                         \
    "node: {id: 20, mode: redundant}\ncan1: {interface: can0}\ncan2: {interface: can1}\n"

/* A node section with more keys, and one port. */
#define RIG_NODE_WITH(keys) "node: {id: 20, " keys "}\ncan1: {interface: can0}\n"

/* Sends a frame on CAN1, and returns what the gateway sends there at once. */
const char *ask(struct rig *rig, const char *frame);
const char *ask_on(struct rig *rig, enum port_id port, const char *frame);

#define assert_answer(rig, frame, answer) assert_string_equal(ask((rig), (frame)), (answer))

/* Removes and returns the frames on CAN1 that start with `prefix`. */
const char *sent(struct rig *rig, const char *prefix);

/* Expedited transfers on CAN1. A write returns the abort code, or 0; a read must succeed. */
uint32_t write_object(struct rig *rig, uint16_t index, uint8_t sub, size_t size, uint32_t number);
uint32_t read_object_number(struct rig *rig, uint16_t index, uint8_t sub);

/* Reads any entry, in segments if need be. Returns the abort code, or 0. */
uint32_t upload(struct rig *rig, uint16_t index, uint8_t sub, uint8_t out[256], size_t *size);

/* Valid until the next call. */
const char *read_object_text(struct rig *rig, uint16_t index, uint8_t sub);

/* A write that must succeed. */
#define set_object(rig, index, sub, size, number)                                                  \
    assert_int_equal(write_object((rig), (index), (sub), (size), (number)), 0)

void unlock(struct rig *rig);
void save(struct rig *rig);

/* Maps one or two entries into the PDO at `index`, in the order of CiA 301, and switches it on. */
void set_up_pdo(struct rig *rig, uint16_t index, uint32_t cob_id, uint8_t type, uint32_t first,
                uint32_t second);
