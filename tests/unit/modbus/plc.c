#include "tests/unit/modbus/plc.h"

#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"

enum { TEXT_SIZE = 8192 };

const char *hex_squeeze(const char *hex)
{
    static char memory[TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    for (; *hex != '\0'; hex++) {
        buffer_append(&text, hex, *hex != ' ' ? 1 : 0);
    }
    return memory;
}

size_t hex_parse(const char *hex, uint8_t *out)
{
    size_t count = 0;
    for (hex += strspn(hex, " "); *hex != '\0'; hex += 2 + strspn(hex + 2, " ")) {
        assert_true(text_hex_digit(hex[0]) >= 0 && text_hex_digit(hex[1]) >= 0);
        out[count++] = (uint8_t)(text_hex_digit(hex[0]) * 16 + text_hex_digit(hex[1]));
    }
    return count;
}

const char *hex_format(const uint8_t *bytes, size_t count)
{
    static char memory[TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    for (size_t i = 0; i < count; i++) {
        buffer_format(&text, "%02X", bytes[i]);
    }
    return memory;
}

static void on_answer(void *context, const struct pdu *answer, monotime_t now)
{
    struct plc *plc = context;
    tcp_session_resume(&plc->session, answer, now);
    tcp_session_serve(&plc->session, plc->responder, now);
}

static struct plc *connect_to(struct rig *rig, struct responder *responder)
{
    struct plc *plc = memory_allocate(1, sizeof *plc);
    plc->rig = rig;
    plc->responder = responder;
    plc->session.caller = (struct caller){"plc", true, plc, on_answer};
    plc->session.active_at = rig->now;
    return plc;
}

struct plc *plc_start(const char *yaml)
{
    char whole[TEXT_SIZE];
    text_format(whole, sizeof whole, RIG_NODE "%s", yaml);
    struct rig *rig = rig_start(whole);
    return connect_to(rig, responder_create(rig->config, rig->exchange));
}

struct plc *plc_join(struct plc *first)
{
    struct plc *plc = connect_to(first->rig, first->responder);
    plc->next = first->next;
    first->next = plc;
    return plc;
}

void plc_destroy(struct plc *plc)
{
    responder_destroy(plc->responder);
    rig_destroy(plc->rig);
    while (plc != NULL) {
        struct plc *next = plc->next;
        free(plc);
        plc = next;
    }
}

void plc_send_bytes(struct plc *plc, const char *hex)
{
    struct tcp_session *session = &plc->session;
    session->input_length += hex_parse(hex, session->input + session->input_length);
    tcp_session_serve(session, plc->responder, plc->rig->now);
}

void plc_send(struct plc *plc, const char *pdu)
{
    char frame[TEXT_SIZE];
    uint8_t bytes[MODBUS_MAX_PDU_LENGTH];
    text_format(frame, sizeof frame, "0001 0000 %04zX 01 %s", 1 + hex_parse(pdu, bytes), pdu);
    plc_send_bytes(plc, frame);
}

void plc_settle(struct plc *plc)
{
    struct rig *rig = plc->rig;
    do {
        for (struct request *request = NULL; mailbox_take(rig->exchange->requests, &request);) {
            engine_request(rig->engine, request, rig->now);
        }
        rig_advance(rig, 0);
        responder_collect(plc->responder, rig->now);
    } while (mailbox_count(rig->exchange->requests) > 0);
}

const char *plc_take_bytes(struct plc *plc)
{
    const size_t count = plc->session.output_length;
    plc->session.output_length = 0;
    return hex_format(plc->session.output, count);
}

const char *plc_take(struct plc *plc)
{
    const char *frame = plc_take_bytes(plc);
    return frame[0] != '\0' ? frame + 2 * SESSION_HEADER_SIZE : frame;
}

const char *plc_ask(struct plc *plc, const char *pdu)
{
    plc_send(plc, pdu);
    plc_settle(plc);
    return plc_take(plc);
}
