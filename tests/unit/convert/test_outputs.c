#include "gateway/convert/feed.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define OUTPUT(keys) RIG_DUAL_NODE "outputs: [{port: can2, " keys "}]\n"
#define DIAL "kind: scan, source_id: 17, from: azimuth/1/actual"
#define PAIR "kind: pdo, cob_id: 0x394, from: [pitch_percent/1/actual, propeller_rpm/1/actual]"

/* XDi-net broadcasts from node 5. */
#define AZIMUTH(bytes) "205#05013002" bytes "0000"
#define PITCH(bytes) "205#05313002" bytes "0000"
#define RPM(bytes) "205#05813002" bytes "0000"

static const char *sent(struct rig *rig, const char *prefix)
{
    return wire_take(&rig->wires[PORT_CAN2], prefix);
}

/* What goes out in answer to a frame, and in the 20 ms after it. */
static const char *answer(struct rig *rig, const char *frame, const char *prefix)
{
    rig_receive(rig, PORT_CAN1, frame);
    rig_advance(rig, MILLISECONDS(20));
    return sent(rig, prefix);
}

TEST(an_encoder_frame_gives_its_scan_frame_in_the_same_turn)
{
    struct rig *rig = rig_start(OUTPUT(DIAL) "inputs: [{cob_id: 0x181, to: azimuth/1/actual,"
                                             " scale: [[-32767, -180], [32767, 180]]}]");
    rig_receive(rig, PORT_CAN1, "181#FF1F");
    assert_string_equal(sent(rig, "191#"), "191#C201");
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "191#"), 0);
    rig_destroy(rig);
}

TEST(changes_are_20_ms_apart_and_the_newest_wins)
{
    struct rig *rig = rig_start(OUTPUT(DIAL));
    rig_receive(rig, PORT_CAN1, AZIMUTH("0100"));
    rig_receive(rig, PORT_CAN1, AZIMUTH("0200"));
    rig_receive(rig, PORT_CAN1, AZIMUTH("0300"));
    rig_advance(rig, MILLISECONDS(20) - 1);
    assert_string_equal(sent(rig, "191#"), "191#0100");
    rig_advance(rig, 1);
    assert_string_equal(sent(rig, "191#"), "191#0300");
    rig_destroy(rig);
}

TEST(a_value_is_repeated_every_period_until_it_is_stale)
{
    struct rig *rig = rig_start(OUTPUT(DIAL));
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "191#"), "");
    rig_receive(rig, PORT_CAN1, AZIMUTH("C201"));
    rig_advance(rig, SECONDS(60));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN2], "191#C201"), 30);
    wire_clear(&rig->wires[PORT_CAN2]);
    assert_string_equal(answer(rig, AZIMUTH("C201"), "191#"), "191#C201");
    rig_destroy(rig);
}

TEST(a_marker_is_never_sent_as_a_position)
{
    struct rig *rig = rig_start(OUTPUT(DIAL));
    assert_string_equal(answer(rig, AZIMUTH("C201"), "191#"), "191#C201");
    assert_string_equal(answer(rig, AZIMUTH("FF7F"), "191#"), "");
    assert_string_equal(answer(rig, AZIMUTH("FE7F"), "191#"), "");
    rig_receive(rig, PORT_CAN1, AZIMUTH("0080"));
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "191#"), "");
    rig_destroy(rig);
}

TEST(a_scale_clamps_and_a_change_that_it_hides_is_not_sent)
{
    struct rig *rig =
        rig_start(OUTPUT(DIAL ", type: u16, scale: [[-45, 0], [0, 2047], [45, 4095]]"));
    assert_string_equal(answer(rig, AZIMUTH("0000"), "191#"), "191#FF07");
    assert_string_equal(answer(rig, AZIMUTH("0CFE"), "191#"), "191#0000");
    assert_string_equal(answer(rig, AZIMUTH("F401"), "191#"), "191#FF0F");
    assert_string_equal(answer(rig, AZIMUTH("F501"), "191#"), "");
    rig_advance(rig, MILLISECONDS(60));
    assert_string_equal(sent(rig, "191#"), "191#FF0F");
    rig_destroy(rig);
}

TEST(an_integer_that_does_not_fit_is_counted_instead_of_cut)
{
    struct rig *rig = rig_start(OUTPUT(DIAL ", type: u16"));
    assert_string_equal(answer(rig, AZIMUTH("FFFF"), "191#"), "");
    assert_int_equal(rig_losses(rig, "converter", "does_not_fit"), 1);
    rig_destroy(rig);
}

TEST(a_written_value_is_sent_for_as_long_as_it_is_held)
{
    struct rig *rig =
        rig_start(OUTPUT(DIAL) "mqtt: {url: 'mqtt://127.0.0.1', writable: [azimuth/#]}");
    assert_string_equal(rig_result(rig_write(rig, "azimuth/1/actual", "-45")), "ok");
    assert_string_equal(sent(rig, "191#"), "191#3EFE");
    rig_advance(rig, SECONDS(3));
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "-45.0 stale");
    wire_clear(&rig->wires[PORT_CAN2]);
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "191#"), "");
    rig_destroy(rig);
}

TEST(a_pdo_marks_a_bad_value_while_another_is_good)
{
    struct rig *rig = rig_start(OUTPUT(PAIR));
    assert_string_equal(answer(rig, PITCH("4C04"), "394#"), "394#4C04FF7F");
    assert_string_equal(answer(rig, RPM("9A01"), "394#"), "394#4C049A01");
    assert_string_equal(answer(rig, RPM("FE7F"), "394#"), "394#4C04FE7F");
    rig_advance(rig, SECONDS(2));
    rig_receive(rig, PORT_CAN1, RPM("9A01"));
    rig_advance(rig, SECONDS(1));
    wire_clear(&rig->wires[PORT_CAN2]);
    rig_advance(rig, MILLISECONDS(100));
    assert_string_equal(sent(rig, "394#"), "394#FF7F9A01");
    rig_advance(rig, SECONDS(2));
    wire_clear(&rig->wires[PORT_CAN2]);
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "394#"), "");
    rig_destroy(rig);
}

TEST(a_pdo_can_be_silent_unless_all_its_values_are_good)
{
    struct rig *rig = rig_start(OUTPUT(PAIR ", on_stale: silent"));
    assert_string_equal(answer(rig, PITCH("4C04"), "394#"), "");
    assert_string_equal(answer(rig, RPM("9A01"), "394#"), "394#4C049A01");
    rig_destroy(rig);
}

TEST(a_pdo_is_silent_when_a_bad_value_has_no_marker)
{
    struct rig *rig = rig_start(
        OUTPUT("kind: pdo, cob_id: 0x394, from: [{from: pitch_percent/1/actual, type: u8,"
               " scale: [[0, 0], [110, 255]]}, {from: propeller_rpm/1/actual, type: i32}]"));
    assert_string_equal(answer(rig, RPM("FEFF"), "394#"), "");
    assert_string_equal(answer(rig, PITCH("4C04"), "394#"), "394#FFFEFFFFFF");
    rig_destroy(rig);
}

TEST(a_change_that_the_bus_refused_is_sent_later_even_without_a_period)
{
    struct rig *rig = rig_start(OUTPUT(DIAL ", period: never"));
    rig->wires[PORT_CAN2].is_full = true;
    rig_receive(rig, PORT_CAN1, AZIMUTH("C201"));
    rig->wires[PORT_CAN2].is_full = false;
    rig_advance(rig, SECONDS(2));
    assert_string_equal(sent(rig, "191#"), "191#C201");
    rig_destroy(rig);
}

TEST(a_reload_changes_an_output_and_keeps_its_spacing)
{
    struct rig *rig = rig_start(OUTPUT(DIAL));
    const char *messages = NULL;
    rig_receive(rig, PORT_CAN1, AZIMUTH("C201"));
    assert_true(rig_reload(rig, OUTPUT(DIAL ", scale: [[0, 0], [45, 65535]]"), &messages));
    assert_string_equal(sent(rig, "191#"), "191#C201");
    rig_advance(rig, MILLISECONDS(20));
    assert_string_equal(sent(rig, "191#"), "191#FFFF");
    assert_true(rig_reload(rig, RIG_DUAL_NODE, &messages));
    assert_string_equal(answer(rig, AZIMUTH("0100"), "191#"), "");
    rig_destroy(rig);
}

TEST(a_feed_follows_the_resolution_of_the_sample)
{
    const struct scale_pair pairs[] = {{{0, 0}, {0, 0}}, {{10, 0}, {1000, 0}}};
    struct feed_settings settings = {.scale = {pairs, 2}, .type = TYPE_U16};
    struct sample sample = {.number.integer = 250,
                            .resolution = {1, -3},
                            .type = TYPE_I32,
                            .quality = QUALITY_GOOD,
                            .has_value = true};
    int64_t value = 0;
    assert_true(feed_convert(&settings, &sample, &value));
    assert_int_equal(value, 25);
    sample.type = TYPE_F32;
    sample.number.real = 2.5;
    assert_true(feed_convert(&settings, &sample, &value));
    assert_int_equal(value, 250);
    settings.scale.count = 0;
    assert_true(feed_convert(&settings, &sample, &value));
    assert_int_equal(value, 3);
}

TEST(a_feed_is_due_on_change_and_on_request_while_its_source_is_good)
{
    struct rig *rig = rig_start(RIG_NODE);
    struct image *image = rig->exchange->image;
    struct feed feed = {0};
    int64_t value = 0;
    feed_configure(&feed, &(struct feed_settings){.from = rig_point(rig, "azimuth/1/actual"),
                                                  .type = TYPE_I16,
                                                  .period = MONOTIME_NEVER});
    assert_false(feed_due(&feed, image, rig->now, &value));
    assert_true(feed_deadline(&feed) == MONOTIME_NEVER);
    rig_receive(rig, PORT_CAN1, AZIMUTH("C201"));
    assert_false(feed_notice(&feed, &(struct sample){.point = POINT_NONE}));
    assert_true(feed_notice(&feed, &(struct sample){.point = feed.settings.from}));
    assert_true(feed_due(&feed, image, rig->now, &value));
    assert_int_equal(value, 450);
    feed_sent(&feed, true, rig->now);
    assert_false(feed_due(&feed, image, rig->now + SECONDS(1), &value));
    feed_resend(&feed);
    assert_true(feed_due(&feed, image, rig->now + SECONDS(1), &value));
    assert_false(feed_due(&feed, image, rig->now + SECONDS(3), &value));
    rig_destroy(rig);
}

TEST(a_full_turn_never_rounds_up_to_the_end_of_its_scale)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE "points: {azimuth/1/actual: {resolution: 0.01}}\n"
                                              "outputs: [{port: can2, " DIAL
                                              ", scale: [[0, 0], [360, 3600]], wrap: true}]");
    rig_receive(rig, PORT_CAN1, AZIMUTH("FAFF"));
    assert_string_equal(sent(rig, "191#"), "191#0F0E");
    rig_advance(rig, MILLISECONDS(20));
    rig_receive(rig, PORT_CAN1, AZIMUTH("FFFF"));
    assert_string_equal(sent(rig, "191#"), "191#0000");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(an_encoder_frame_gives_its_scan_frame_in_the_same_turn),
          cmocka_unit_test(changes_are_20_ms_apart_and_the_newest_wins),
          cmocka_unit_test(a_value_is_repeated_every_period_until_it_is_stale),
          cmocka_unit_test(a_marker_is_never_sent_as_a_position),
          cmocka_unit_test(a_scale_clamps_and_a_change_that_it_hides_is_not_sent),
          cmocka_unit_test(an_integer_that_does_not_fit_is_counted_instead_of_cut),
          cmocka_unit_test(a_written_value_is_sent_for_as_long_as_it_is_held),
          cmocka_unit_test(a_pdo_marks_a_bad_value_while_another_is_good),
          cmocka_unit_test(a_pdo_can_be_silent_unless_all_its_values_are_good),
          cmocka_unit_test(a_pdo_is_silent_when_a_bad_value_has_no_marker),
          cmocka_unit_test(a_change_that_the_bus_refused_is_sent_later_even_without_a_period),
          cmocka_unit_test(a_reload_changes_an_output_and_keeps_its_spacing),
          cmocka_unit_test(a_feed_follows_the_resolution_of_the_sample),
          cmocka_unit_test(a_feed_is_due_on_change_and_on_request_while_its_source_is_good),
          cmocka_unit_test(a_full_turn_never_rounds_up_to_the_end_of_its_scale))
