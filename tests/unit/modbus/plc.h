/* A PLC on a gateway in simulated time. Bytes are written in hexadecimal, and spaces are free. */
#pragma once

#include "adapters/modbus/tcp_session.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

struct plc {
    struct rig *rig;
    struct responder *responder;
    struct tcp_session session;
    struct plc *next; /* another client of the same gateway */
};

/* `yaml` follows RIG_NODE. */
struct plc *plc_start(const char *yaml);
void plc_destroy(struct plc *plc);

/* A further client, which ends with the first. */
struct plc *plc_join(struct plc *first);

/* Adds bytes to the stream. Writes stay with the CAN thread until plc_settle(). */
void plc_send_bytes(struct plc *plc, const char *hex);

/* The same for a PDU, which gets a header. */
void plc_send(struct plc *plc, const char *pdu);

/* Lets the CAN thread take every request, and hands back the answers. */
void plc_settle(struct plc *plc);

/* Removes what the gateway has sent. The texts are valid until the next call. */
const char *plc_take_bytes(struct plc *plc);

/* The PDU of the one answer that has been sent; "" for none. */
const char *plc_take(struct plc *plc);

/* Sends, settles and takes. */
const char *plc_ask(struct plc *plc, const char *pdu);

size_t hex_parse(const char *hex, uint8_t *out);
const char *hex_format(const uint8_t *bytes, size_t count);
const char *hex_squeeze(const char *hex);

#define assert_bytes(actual, expected) assert_string_equal((actual), hex_squeeze(expected))
#define assert_answer(plc, request, expected) assert_bytes(plc_ask((plc), (request)), (expected))
#define assert_sent(plc, frames)                                                                   \
    assert_string_equal(wire_take(&(plc)->rig->wires[PORT_CAN1], "214#"), (frames))
