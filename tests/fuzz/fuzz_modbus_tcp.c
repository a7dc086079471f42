/* Any bytes as a client's stream, through the framing, the map and the write path. The first byte
 * says into what pieces the stream is cut. */
#include <assert.h>

#include "adapters/modbus/tcp_session.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

static const char config[] =
    RIG_NODE "modbus:\n"
             "  writable: ['#']\n"
             "  registers:\n"
             "    - {address: 0, point: azimuth/1/actual}\n"
             "    - {address: 1, point: azimuth/1/actual, type: f32, order: cdab}\n"
             "    - {address: 3, point: dimmer/1/sequence, type: u32, order: dcba}\n"
             "    - {address: 5, point: dimmer/1/sequence, type: i16}\n"
             "    - {address: 6, point: dimmer/1/sequence, field: quality}\n"
             "    - {address: 0x2FFE, point: flags/1/value, field: age, type: i32}\n"
             "  coils:\n"
             "    - {address: 0, point: azimuth/1/actual_shown}\n"
             "    - {address: 1, point: flags/1/value}\n"
             "    - {address: 0xFFFF, point: flags/1/value, field: quality}\n";

static void on_answer(void *context, const struct pdu *answer, monotime_t now)
{
    tcp_session_resume(context, answer, now);
}

static void check_and_take_answers(struct tcp_session *session)
{
    size_t at = 0;
    while (at < session->output_length) {
        const size_t length = pdu_get_word(session->output + at + 4);
        assert(length >= 3 && length <= 1 + MODBUS_MAX_PDU_LENGTH);
        at += SESSION_HEADER_SIZE - 1 + length;
    }
    assert(at == session->output_length);
    session->output_length = 0;
}

static void serve_all(struct rig *rig, struct responder *responder, struct tcp_session *session)
{
    for (bool goes_on = true; goes_on;) {
        tcp_session_serve(session, responder, rig->now);
        goes_on = session->state == SESSION_WAITS || session->state == SESSION_WANTS_ROOM;
        for (struct request *request = NULL; mailbox_take(rig->exchange->requests, &request);) {
            engine_request(rig->engine, request, rig->now);
            responder_collect(responder, rig->now);
        }
        check_and_take_answers(session);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* Kept between inputs: a catalog takes far longer to build than an input to run. */
    static struct rig *rig;
    static struct responder *responder;
    if (rig == NULL) {
        rig = rig_start(config);
        responder = responder_create(rig->config, rig->exchange);
    }
    struct tcp_session session = {.caller = {"fuzzer", true, &session, on_answer}};
    for (size_t at = 1; at < size && session.state != SESSION_BROKEN;) {
        const size_t piece = size - at <= data[0] ? size - at : data[0] + 1U;
        assert(session.input_length + piece <= SESSION_INPUT_SIZE);
        memcpy(session.input + session.input_length, data + at, piece);
        session.input_length += piece;
        at += piece;
        serve_all(rig, responder, &session);
    }
    rig_advance(rig, SECONDS(4));
    wire_clear(&rig->wires[PORT_CAN1]);
    return 0;
}
