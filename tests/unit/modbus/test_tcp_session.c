#include "tests/unit/modbus/plc.h"

#include "gateway/base/text.h"

#define CONFIG "modbus: {writable: [dimmer/1/level]}"
#define WRITE "0001 0000 0006 FF 06 3501 0037"
#define READ "0002 0000 0006 00 03 3501 0001"
#define READ_ANSWER "0002 0000 0005 00 03 02 0037"

static monotime_t silent_at(const struct plc *plc)
{
    return tcp_session_silent_at(&plc->session, plc->rig->now);
}

TEST(requests_split_at_any_byte_are_answered_in_order)
{
    struct plc *plc = plc_start(CONFIG);
    char stream[100];
    text_format(stream, sizeof stream, "%s", hex_squeeze(WRITE READ));
    for (int cut = 0; cut <= (int)strlen(stream); cut += 2) {
        char head[100];
        text_format(head, sizeof head, "%.*s", cut, stream);
        plc_send_bytes(plc, head);
        plc_send_bytes(plc, stream + cut);
        assert_bytes(plc_take_bytes(plc), "");
        plc_settle(plc);
        assert_bytes(plc_take_bytes(plc), WRITE READ_ANSWER);
    }
    plc_destroy(plc);
}

TEST(a_client_that_waits_for_a_write_delays_no_other)
{
    struct plc *plc = plc_start(CONFIG);
    struct plc *other = plc_join(plc);
    plc_send_bytes(plc, WRITE);
    plc_send(other, "03 F000 0001");
    assert_bytes(plc_take(other), "03 02 0001");
    assert_true(silent_at(plc) == MONOTIME_NEVER);
    plc_settle(plc);
    plc_destroy(plc);
}

TEST(a_header_that_is_not_modbus_breaks_the_session_after_the_earlier_answers)
{
    const char *const headers[] = {"0001 0001 0006", "0001 0000 0001", "0001 0000 00FF",
                                   "4745 5420 2F20"};
    struct plc *first = plc_start(CONFIG);
    for (size_t i = 0; i < sizeof headers / sizeof headers[0]; i++) {
        struct plc *plc = plc_join(first);
        plc_send(plc, "03 F000 0001");
        plc_send_bytes(plc, headers[i]);
        plc_send_bytes(plc, WRITE);
        assert_int_equal(plc->session.state, SESSION_BROKEN);
        assert_bytes(plc_take(plc), "03 02 0001");
    }
    plc_settle(first);
    assert_sent(first, "");
    plc_destroy(first);
}

TEST(stops_answering_while_the_output_is_full)
{
    struct plc *plc = plc_start(CONFIG);
    for (int i = 0; i < 10; i++) {
        plc_send(plc, "03 3000 007D");
    }
    assert_int_equal(plc->session.state, SESSION_WANTS_ROOM);
    size_t answered = strlen(plc_take_bytes(plc)) / 2;
    plc_send_bytes(plc, "");
    answered += strlen(plc_take_bytes(plc)) / 2;
    assert_int_equal(answered, 10 * 259);
    plc_destroy(plc);
}

TEST(a_client_is_silent_after_three_of_its_own_polls)
{
    struct plc *plc = plc_start(CONFIG);
    struct rig *rig = plc->rig;
    plc_send_bytes(plc, "0001 0000 0006 01 03");
    assert_true(silent_at(plc) <= rig->now);
    plc_send_bytes(plc, "F000 0001");
    assert_int_equal(silent_at(plc) - rig->now, SECONDS(2));

    rig_advance(rig, SECONDS(10));
    for (int burst = 0; burst < 20; burst++) {
        (void)plc_ask(plc, "03 F000 0001");
    }
    assert_in_range(silent_at(plc) - rig->now, SECONDS(25), SECONDS(30));
    plc_destroy(plc);
}

TEST(a_connection_that_never_asks_makes_room_before_a_slow_plc)
{
    struct plc *slow = plc_start(CONFIG);
    struct rig *rig = slow->rig;
    (void)plc_ask(slow, "03 F000 0001");
    rig_advance(rig, SECONDS(5));
    struct plc *mute = plc_join(slow);
    mute->session.active_at = rig->now;
    assert_true(silent_at(slow) < silent_at(mute));

    rig_advance(rig, MILLISECONDS(500));
    assert_true(silent_at(mute) < silent_at(slow));
    plc_destroy(slow);
}

RUN_TESTS(
    cmocka_unit_test(a_connection_that_never_asks_makes_room_before_a_slow_plc),
    cmocka_unit_test(requests_split_at_any_byte_are_answered_in_order),
    cmocka_unit_test(a_client_that_waits_for_a_write_delays_no_other),
    cmocka_unit_test(a_header_that_is_not_modbus_breaks_the_session_after_the_earlier_answers),
    cmocka_unit_test(stops_answering_while_the_output_is_full),
    cmocka_unit_test(a_client_is_silent_after_three_of_its_own_polls))
