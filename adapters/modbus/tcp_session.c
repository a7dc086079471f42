#include "adapters/modbus/tcp_session.h"

#include <string.h>

#define SHORTEST_SILENCE SECONDS(2)
#define LONGEST_SILENCE SECONDS(120)

/* Until its second poll, a slow PLC looks like a dead one. So a connection that lets the time for
 * a first request pass counts as silent from well before it came, and gives up its slot first. */
#define FIRST_REQUEST_TIME MILLISECONDS(250)
#define SLOW_POLL_INTERVAL SECONDS(30)

/* The header: transaction, protocol, the length of all that follows, and unit. */
enum { PROTOCOL_AT = 2, LENGTH_AT = 4, UNIT_AT = 6, MISSED_POLLS = 3, RHYTHM_DECAY = 256 };

static void queue_answer(struct tcp_session *session, const struct pdu *answer)
{
    uint8_t *frame = session->output + session->output_length;
    memcpy(frame, session->header, SESSION_HEADER_SIZE);
    pdu_put_word(frame + LENGTH_AT, (uint16_t)(1 + answer->length));
    memcpy(frame + SESSION_HEADER_SIZE, answer->bytes, answer->length);
    session->output_length += SESSION_HEADER_SIZE + answer->length;
}

/* A PLC asks in bursts, so the rhythm forgets a long pause only slowly. */
static void note_request(struct tcp_session *session, monotime_t now)
{
    const monotime_t pause = session->has_asked ? now - session->active_at : 0;
    session->rhythm -= session->rhythm / RHYTHM_DECAY;
    session->rhythm = pause > session->rhythm ? pause : session->rhythm;
    session->active_at = now;
    session->has_asked = true;
}

/* Returns how many of the bytes it has used; 0, with the state set, when it cannot go on. */
static size_t serve_one(struct tcp_session *session, struct responder *responder,
                        const uint8_t *frame, size_t available, monotime_t now)
{
    session->state = SESSION_WANTS_INPUT;
    if (available < UNIT_AT) {
        return 0;
    }
    const size_t length = pdu_get_word(frame + LENGTH_AT);
    if (pdu_get_word(frame + PROTOCOL_AT) != 0 || length < 2 ||
        length > 1 + MODBUS_MAX_PDU_LENGTH) {
        session->state = SESSION_BROKEN;
        return 0;
    }
    if (available < UNIT_AT + length) {
        return 0;
    }
    if (session->output_length + MODBUS_TCP_MAX_ADU_LENGTH > SESSION_OUTPUT_SIZE) {
        session->state = SESSION_WANTS_ROOM;
        return 0;
    }
    struct pdu request;
    struct pdu answer;
    request.length = length - 1;
    memcpy(request.bytes, frame + SESSION_HEADER_SIZE, request.length);
    memcpy(session->header, frame, SESSION_HEADER_SIZE);
    note_request(session, now);
    if (responder_ask(responder, &session->caller, &request, &answer, now)) {
        queue_answer(session, &answer);
    } else {
        session->state = SESSION_WAITS;
    }
    return UNIT_AT + length;
}

void tcp_session_serve(struct tcp_session *session, struct responder *responder, monotime_t now)
{
    size_t used = 0;
    for (size_t step = 1; step > 0 && session->state != SESSION_WAITS; used += step) {
        step =
            serve_one(session, responder, session->input + used, session->input_length - used, now);
    }
    session->input_length -= used;
    memmove(session->input, session->input + used, session->input_length);
}

void tcp_session_resume(struct tcp_session *session, const struct pdu *answer, monotime_t now)
{
    queue_answer(session, answer);
    session->state = SESSION_WANTS_INPUT;
    session->active_at = now;
}

monotime_t tcp_session_silent_at(const struct tcp_session *session, monotime_t now)
{
    if (session->state == SESSION_WAITS) {
        return MONOTIME_NEVER;
    }
    if (!session->has_asked) {
        const bool is_overdue = now - session->active_at >= FIRST_REQUEST_TIME;
        return session->active_at - (is_overdue ? SLOW_POLL_INTERVAL : 0);
    }
    const monotime_t silence = monotime_earlier(MISSED_POLLS * session->rhythm, LONGEST_SILENCE);
    return session->active_at + (silence > SHORTEST_SILENCE ? silence : SHORTEST_SILENCE);
}
