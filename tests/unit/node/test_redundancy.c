/* Redundant mode, judged by the changes that a reader of the image gets. */
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/text.h"
#include "tests/unit/node/master.h"

#define REDUNDANT_WITH(keys)                                                                       \
    RIG_NODE_WITH("mode: redundant, redundancy: {" keys "}") "can2: {interface: can1}\n"

enum { CAN1 = PORT_BIT(PORT_CAN1), CAN2 = PORT_BIT(PORT_CAN2), BOTH = CAN1 | CAN2, SENDERS = 2 };

/* Nodes 5 and 6 count upwards in azimuth 1 and 2. */
struct ship {
    struct rig *rig;
    int doorbell;
    struct subscription *changes;
    monotime_t period;
    bool has_heartbeats;
    bool can2_is_first;
    uint16_t count;
    int64_t published[SENDERS];
};

static struct ship launch(const char *yaml)
{
    struct ship ship = {rig_start(yaml), doorbell_create(), .period = MILLISECONDS(100)};
    ship.changes = image_subscribe(ship.rig->exchange->image, "test", 8192, ship.doorbell);
    return ship;
}

static void sink(struct ship *ship)
{
    rig_destroy(ship->rig);
    close(ship->doorbell);
}

static void send_on(const struct ship *ship, unsigned lines, const char *frame)
{
    for (unsigned i = 0; i < PORT_COUNT; i++) {
        const enum port_id port = ship->can2_is_first ? 1 - i : i;
        if ((lines & PORT_BIT(port)) != 0) {
            rig_receive(ship->rig, port, frame);
        }
    }
}

static void send_count(const struct ship *ship, unsigned lines, unsigned sender, unsigned count)
{
    char frame[CAN_MESSAGE_TEXT_SIZE];
    text_format(frame, sizeof frame, "20%u#0%u0%u3002%02X%02X0000", 5 + sender, 5 + sender,
                1 + sender, count & 0xFF, count >> 8);
    send_on(ship, lines, frame);
}

/* Every count comes once, in order, and nothing else comes. */
static void check_changes(struct ship *ship)
{
    const point_id points[SENDERS] = {rig_point(ship->rig, "azimuth/1/actual"),
                                      rig_point(ship->rig, "azimuth/2/actual")};
    for (struct sample change; subscription_take(ship->changes, ship->rig->now, &change, 1) == 1;) {
        for (size_t i = 0; i < SENDERS; i++) {
            if (change.point == points[i]) {
                assert_int_equal(change.quality, QUALITY_GOOD);
                assert_int_equal(change.number.integer, ++ship->published[i]);
            }
        }
    }
}

static void sail(struct ship *ship, monotime_t span, unsigned lines_of_5, unsigned lines_of_6)
{
    for (monotime_t time = 0; time < span; time += ship->period) {
        ship->count++;
        send_count(ship, lines_of_5, 0, ship->count);
        send_count(ship, lines_of_6, 1, ship->count);
        if (ship->has_heartbeats && time % MILLISECONDS(500) == 0) {
            send_on(ship, lines_of_5, "705#05");
            send_on(ship, lines_of_6, "706#05");
        }
        rig_advance(ship->rig, ship->period);
        check_changes(ship);
    }
}

static int active_line(const struct ship *ship)
{
    return ship->rig->exchange->report.active_line;
}

static void assert_all_arrived_on(const struct ship *ship, int line)
{
    assert_int_equal(ship->published[0], ship->count);
    assert_int_equal(ship->published[1], ship->count);
    assert_int_equal(active_line(ship), line);
    assert_null(strstr(rig_events(ship->rig), "duplicate_source"));
}

TEST(a_silent_cut_loses_nothing_and_doubles_nothing)
{
    static const monotime_t periods[] = {MILLISECONDS(20), MILLISECONDS(500), SECONDS(2)};
    for (unsigned variant = 0; variant < 4 * COUNT_OF(periods); variant++) {
        struct ship ship = launch(RIG_REDUNDANT_NODE);
        ship.has_heartbeats = (variant & 1) != 0;
        ship.can2_is_first = (variant & 2) != 0;
        ship.period = periods[variant / 4];
        sail(&ship, SECONDS(6), BOTH, BOTH);
        assert_all_arrived_on(&ship, 1);
        sail(&ship, SECONDS(6), CAN2, CAN2);
        assert_all_arrived_on(&ship, 2);
        sail(&ship, SECONDS(6), BOTH, BOTH);
        assert_all_arrived_on(&ship, ship.has_heartbeats ? 1 : 2);
        sail(&ship, SECONDS(6), CAN1, CAN1);
        assert_all_arrived_on(&ship, 1);
        sink(&ship);
    }
}

/* A count every 20 ms, with CAN2 `lag` counts behind CAN1, and one line silent from `cut` on. */
static void sail_out_of_step(int lag, unsigned surviving_line, int cut)
{
    enum { COUNTS = 100, MARGIN = 10 };
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (int tick = -MARGIN; tick <= COUNTS + MARGIN; tick++) {
        for (unsigned line = CAN1; line <= CAN2; line++) {
            const int count = line == CAN1 ? tick : tick - lag;
            if (count >= 1 && count <= COUNTS && (tick < cut || line == surviving_line)) {
                send_count(&ship, line, 0, (unsigned)count);
            }
        }
        rig_advance(ship.rig, MILLISECONDS(20));
    }
    check_changes(&ship);
    assert_int_equal(ship.published[0], COUNTS);
    sink(&ship);
}

TEST(lines_that_are_out_of_step_lose_nothing_and_double_nothing)
{
    for (int lag = -8; lag <= 8; lag += 4) {
        sail_out_of_step(lag, CAN1, 30);
        sail_out_of_step(lag, CAN2, 30);
        sail_out_of_step(lag, CAN2, 3);
    }
}

TEST(a_brief_gap_does_not_make_a_later_switch_repeat_old_values)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    struct sample changes[64];
    for (unsigned tick = 0; tick < 60; tick++) {
        send_count(&ship, tick >= 4 && tick < 10 ? CAN2 : BOTH, 0, tick % 2);
        rig_advance(ship.rig, MILLISECONDS(50));
    }
    while (subscription_take(ship.changes, ship.rig->now, changes, COUNT_OF(changes)) > 0) {
    }
    rig_set_line(ship.rig, PORT_CAN1, PORT_DOWN);
    const size_t count = subscription_take(ship.changes, ship.rig->now, changes, COUNT_OF(changes));
    size_t repeated = 0;
    for (size_t i = 0; i < count; i++) {
        repeated += changes[i].point == rig_point(ship.rig, "azimuth/1/actual");
    }
    assert_int_equal(repeated, 0);
    sink(&ship);
}

TEST(an_earlier_cut_does_not_make_new_frames_pass_as_late_copies)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (unsigned tick = 0; tick < 200; tick++) {
        send_count(&ship, tick < 100 ? CAN1 : BOTH, 0, tick % 2);
        rig_advance(ship.rig, MILLISECONDS(20));
    }
    rig_set_line(ship.rig, PORT_CAN1, PORT_DOWN);
    for (unsigned tick = 0; tick < 3; tick++) {
        send_count(&ship, CAN2, 0, tick % 2);
        rig_advance(ship.rig, MILLISECONDS(20));
    }
    assert_string_equal(rig_read(ship.rig, "azimuth/1/actual"), "0.0 good");
    sink(&ship);
}

TEST(follows_each_sender_when_only_some_vanish)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    sail(&ship, SECONDS(2), BOTH, BOTH);
    sail(&ship, SECONDS(5), BOTH, CAN2);
    assert_contains(rig_events(ship.rig), "line_switch: can2 is now the active line");
    assert_all_arrived_on(&ship, 2);
    sail(&ship, SECONDS(20), CAN1, CAN2);
    assert_null(strstr(rig_events(ship.rig), "line_switch"));
    assert_all_arrived_on(&ship, 2);
    sink(&ship);
}

TEST(switches_before_a_short_timeout_runs_out)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE "points: {azimuth/1/actual: {timeout: 300ms}}\n");
    sail(&ship, SECONDS(1), BOTH, BOTH);
    sail(&ship, SECONDS(1), CAN2, CAN2);
    assert_all_arrived_on(&ship, 2);
    sink(&ship);
}

TEST(a_setting_sent_once_during_the_switch_over_arrives)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    sail(&ship, SECONDS(1), BOTH, BOTH);
    send_on(&ship, CAN2, "205#0501350232000000");
    send_on(&ship, CAN2, "314#9402350233000000");
    sail(&ship, SECONDS(1), CAN2, CAN2);
    assert_string_equal(rig_read(ship.rig, "dimmer/1/level"), "50 good");
    assert_string_equal(rig_read(ship.rig, "dimmer/2/level"), "51 good");
    sink(&ship);
}

TEST(a_setting_that_the_active_line_missed_in_a_brief_gap_is_made_up)
{
    for (unsigned variant = 0; variant < 4; variant++) {
        struct ship ship = launch(RIG_REDUNDANT_NODE);
        ship.has_heartbeats = (variant & 1) != 0;
        ship.can2_is_first = (variant & 2) != 0;
        send_on(&ship, BOTH, "205#0501350228000000");
        sail(&ship, MILLISECONDS(100), BOTH, BOTH);
        send_on(&ship, CAN2, "205#0501350231000000");
        send_on(&ship, CAN2, "205#0501350232000000");
        send_on(&ship, CAN2, "314#9402350233000000");
        send_on(&ship, BOTH, "314#9403350234000000");
        sail(&ship, SECONDS(3), BOTH, BOTH);
        assert_string_equal(rig_read(ship.rig, "dimmer/1/level"), "50 good");
        assert_string_equal(rig_read(ship.rig, "dimmer/2/level"), "51 good");
        assert_all_arrived_on(&ship, 1);
        sink(&ship);
    }
}

TEST(a_missed_setting_does_not_replace_a_later_one)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    send_on(&ship, CAN2, "205#0501350232000000");
    send_on(&ship, CAN2, "205#0502350232000000");
    sail(&ship, SECONDS(1), BOTH, BOTH);
    send_on(&ship, CAN1, "206#060135023C000000");
    unlock(ship.rig);
    set_object(ship.rig, 0x3502, 2, 1, 61);
    sail(&ship, SECONDS(5), BOTH, BOTH);
    assert_string_equal(rig_read(ship.rig, "dimmer/1/level"), "60 good");
    assert_string_equal(rig_read(ship.rig, "dimmer/2/level"), "61 good");
    sink(&ship);
}

TEST(the_active_line_decides_a_setting_on_which_the_lines_disagree)
{
    for (int can2_is_first = 0; can2_is_first < 2; can2_is_first++) {
        struct ship ship = launch(RIG_REDUNDANT_NODE);
        send_on(&ship, BOTH, "205#0501350228000000");
        send_on(&ship, can2_is_first ? CAN2 : 0, "205#0501350232000000");
        send_on(&ship, CAN1, "205#0501350228000000");
        send_on(&ship, can2_is_first ? 0 : CAN2, "205#0501350232000000");
        sail(&ship, SECONDS(5), BOTH, BOTH);
        assert_string_equal(rig_read(ship.rig, "dimmer/1/level"), "40 good");
        sink(&ship);
    }
}

TEST(a_single_frame_counts_after_its_sender_has_moved_to_the_other_line)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    sail(&ship, SECONDS(2), CAN1, BOTH);
    rig_advance(ship.rig, SECONDS(1));
    send_on(&ship, CAN2, "205#0501350232000000");
    rig_advance(ship.rig, SECONDS(1));
    assert_string_equal(rig_read(ship.rig, "dimmer/1/level"), "50 good");
    sink(&ship);
}

TEST(late_copies_do_not_come_again_after_a_switch)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (unsigned count = 1; count <= 3; count++) {
        send_count(&ship, CAN1, 0, count);
    }
    send_count(&ship, CAN2, 0, 1);
    rig_set_line(ship.rig, PORT_CAN1, PORT_DOWN);
    assert_int_equal(active_line(&ship), 2);
    for (unsigned count = 2; count <= 4; count++) {
        send_count(&ship, CAN2, 0, count);
    }
    check_changes(&ship);
    assert_int_equal(ship.published[0], 4);
    sink(&ship);
}

TEST(early_copies_are_not_lost_in_a_switch)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (unsigned count = 1; count <= 3; count++) {
        send_count(&ship, CAN2, 0, count);
    }
    send_count(&ship, CAN1, 0, 1);
    rig_set_line(ship.rig, PORT_CAN1, PORT_BUS_OFF);
    check_changes(&ship);
    assert_int_equal(ship.published[0], 3);
    sink(&ship);
}

TEST(takes_only_the_active_line_while_both_carry_the_sender)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (unsigned count = 1; count <= 20; count++) {
        send_count(&ship, CAN1, 0, count);
        rig_advance(ship.rig, MILLISECONDS(250));
        send_count(&ship, CAN2, 0, 999);
        rig_advance(ship.rig, MILLISECONDS(250));
        check_changes(&ship);
    }
    assert_int_equal(active_line(&ship), 1);
    sink(&ship);
}

TEST(heartbeats_out_of_step_are_no_fault_but_missing_ones_are)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (int i = 0; i < 10; i++) {
        send_on(&ship, CAN2, "705#05");
        rig_advance(ship.rig, MILLISECONDS(900));
        send_on(&ship, CAN1, "705#05");
        rig_advance(ship.rig, MILLISECONDS(200));
    }
    assert_null(strstr(rig_events(ship.rig), "line_switch"));
    send_on(&ship, CAN2, "705#05");
    rig_advance(ship.rig, MILLISECONDS(500));
    send_on(&ship, CAN2, "705#05");
    rig_advance(ship.rig, MILLISECONDS(500));
    assert_int_equal(active_line(&ship), 2);
    sink(&ship);
}

TEST(takes_a_sender_from_the_only_line_on_which_it_is_started)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (int i = 0; i < 10; i++) {
        send_on(&ship, CAN2, "705#05");
        send_on(&ship, CAN1, "705#7F");
        sail(&ship, MILLISECONDS(500), CAN2, BOTH);
    }
    assert_int_equal(ship.published[0], ship.count);
    sink(&ship);
}

TEST(goes_on_when_the_gateway_is_stopped_on_the_active_line)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    sail(&ship, SECONDS(1), BOTH, BOTH);
    send_on(&ship, CAN1, "000#0214");
    sail(&ship, SECONDS(4), BOTH, BOTH);
    assert_all_arrived_on(&ship, 2);
    sink(&ship);
}

TEST(keeps_can1_only_if_every_redundant_node_is_heard_there_in_time)
{
    for (unsigned lines_of_6 = 0; lines_of_6 <= BOTH; lines_of_6 += BOTH) {
        struct ship ship = launch(REDUNDANT_WITH("nodes: [5, 6], evaluation_time: 3s"));
        ship.has_heartbeats = true;
        sail(&ship, MILLISECONDS(2500), BOTH, lines_of_6);
        assert_int_equal(active_line(&ship), 1);
        sail(&ship, SECONDS(5), BOTH, lines_of_6);
        assert_int_equal(active_line(&ship), lines_of_6 == BOTH ? 1 : 2);
        sink(&ship);
    }
}

TEST(evaluates_can1_again_after_a_communication_reset)
{
    struct ship ship = launch(REDUNDANT_WITH("nodes: 5, evaluation_time: 2s"));
    ship.has_heartbeats = true;
    sail(&ship, SECONDS(3), BOTH, BOTH);
    send_on(&ship, BOTH, "000#8214");
    rig_advance(ship.rig, MILLISECONDS(1900));
    assert_int_equal(active_line(&ship), 1);
    rig_advance(ship.rig, MILLISECONDS(200));
    assert_int_equal(active_line(&ship), 2);
    sink(&ship);
}

TEST(follows_a_master_that_names_the_active_line)
{
    struct ship ship = launch(REDUNDANT_WITH("announce: true"));
    ship.has_heartbeats = true;
    sail(&ship, SECONDS(1), BOTH, BOTH);
    send_on(&ship, CAN2, "07F#");
    send_on(&ship, CAN1, "07F#00");
    sail(&ship, SECONDS(10), BOTH, BOTH);
    assert_all_arrived_on(&ship, 2);
    assert_int_equal(wire_count(&ship.rig->wires[PORT_CAN2], "07F#"), 0);
    rig_set_line(ship.rig, PORT_CAN2, PORT_ERROR_PASSIVE);
    assert_string_equal(sent(ship.rig, "07F#"), "07F#");
    sink(&ship);
}

TEST(leaves_a_line_on_which_sends_fail)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    ship.rig->wires[PORT_CAN1].is_full = true;
    rig_advance(ship.rig, MILLISECONDS(1100));
    assert_string_equal(ask_on(ship.rig, PORT_CAN2, "614#40601F0500000000"),
                        "594#4F601F0508000000");
    assert_int_equal(active_line(&ship), 1);
    rig_advance(ship.rig, MILLISECONDS(600));
    assert_int_equal(active_line(&ship), 2);
    assert_int_equal(wire_count(&ship.rig->wires[PORT_CAN2], "07F#"), 0);
    ship.rig->wires[PORT_CAN1].is_full = false;
    ship.has_heartbeats = true;
    sail(&ship, SECONDS(5), BOTH, BOTH);
    assert_int_equal(active_line(&ship), 2);
    sail(&ship, SECONDS(2), BOTH, BOTH);
    assert_all_arrived_on(&ship, 1);
    sink(&ship);
}

TEST(gives_can1_a_moment_to_come_up)
{
    for (int comes_up = 0; comes_up < 2; comes_up++) {
        struct rig *rig = rig_create(RIG_REDUNDANT_NODE);
        rig_set_line(rig, PORT_CAN2, PORT_UP);
        rig_advance(rig, MILLISECONDS(100));
        rig_set_line(rig, PORT_CAN1, comes_up ? PORT_UP : PORT_DOWN);
        rig_advance(rig, SECONDS(1));
        assert_int_equal(rig->exchange->report.active_line, comes_up ? 1 : 2);
        rig_destroy(rig);
    }
}

TEST(sends_its_pdos_on_both_lines_and_takes_an_rpdo_once)
{
    struct rig *rig = rig_start(RIG_REDUNDANT_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 255, 0x30010210, 0);
    rig_receive(rig, PORT_CAN1, "314#9401300201000000");
    rig_receive(rig, PORT_CAN1, "314#9401300202000000");
    rig_receive(rig, PORT_CAN2, "314#9401300201000000");
    assert_string_equal(sent(rig, "194#"), "194#FF7F 194#0100 194#0200");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], "194#"), "194#FF7F 194#0100 194#0200");
    rig_destroy(rig);
}

TEST(counts_held_frames_that_find_no_room)
{
    struct ship ship = launch(RIG_REDUNDANT_NODE);
    for (unsigned count = 1; count <= 4100; count++) {
        send_count(&ship, CAN2, 0, count);
    }
    assert_int_equal(rig_losses(ship.rig, "redundancy", "overflow"), 4);
    rig_advance(ship.rig, SECONDS(1));
    assert_string_equal(rig_read(ship.rig, "azimuth/1/actual"), "410.0 good");
    sink(&ship);
}

RUN_TESTS(cmocka_unit_test(a_silent_cut_loses_nothing_and_doubles_nothing),
          cmocka_unit_test(lines_that_are_out_of_step_lose_nothing_and_double_nothing),
          cmocka_unit_test(a_brief_gap_does_not_make_a_later_switch_repeat_old_values),
          cmocka_unit_test(an_earlier_cut_does_not_make_new_frames_pass_as_late_copies),
          cmocka_unit_test(follows_each_sender_when_only_some_vanish),
          cmocka_unit_test(switches_before_a_short_timeout_runs_out),
          cmocka_unit_test(a_setting_sent_once_during_the_switch_over_arrives),
          cmocka_unit_test(a_setting_that_the_active_line_missed_in_a_brief_gap_is_made_up),
          cmocka_unit_test(a_missed_setting_does_not_replace_a_later_one),
          cmocka_unit_test(the_active_line_decides_a_setting_on_which_the_lines_disagree),
          cmocka_unit_test(a_single_frame_counts_after_its_sender_has_moved_to_the_other_line),
          cmocka_unit_test(late_copies_do_not_come_again_after_a_switch),
          cmocka_unit_test(early_copies_are_not_lost_in_a_switch),
          cmocka_unit_test(takes_only_the_active_line_while_both_carry_the_sender),
          cmocka_unit_test(heartbeats_out_of_step_are_no_fault_but_missing_ones_are),
          cmocka_unit_test(takes_a_sender_from_the_only_line_on_which_it_is_started),
          cmocka_unit_test(goes_on_when_the_gateway_is_stopped_on_the_active_line),
          cmocka_unit_test(keeps_can1_only_if_every_redundant_node_is_heard_there_in_time),
          cmocka_unit_test(evaluates_can1_again_after_a_communication_reset),
          cmocka_unit_test(follows_a_master_that_names_the_active_line),
          cmocka_unit_test(leaves_a_line_on_which_sends_fail),
          cmocka_unit_test(gives_can1_a_moment_to_come_up),
          cmocka_unit_test(sends_its_pdos_on_both_lines_and_takes_an_rpdo_once),
          cmocka_unit_test(counts_held_frames_that_find_no_room))
