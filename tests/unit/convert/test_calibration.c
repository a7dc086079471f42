#include "gateway/base/text.h"
#include "gateway/convert/calibration_log.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define RUDDER "azimuth/1/actual"
#define BELOW "calibration/azimuth/1/actual/"
#define ACTIONS RIG_NODE "mqtt: {url: 'mqtt://127.0.0.1', writable: [calibration/#]}\n"
#define SITE(keys) ACTIONS "inputs: [{cob_id: 0x181, to: azimuth/1/actual, " keys "}]\n"
#define SIDES "scale: [[-900, -45], [900, 45]]"

static const char *reading(struct rig *rig, int number)
{
    char frame[16];
    text_format(frame, sizeof frame, "181#%02X%02X", (unsigned)number & 0xFF,
                (unsigned)number >> 8 & 0xFF);
    rig_receive(rig, PORT_CAN1, frame);
    return rig_read(rig, RUDDER);
}

static const char *act(struct rig *rig, const char *action)
{
    char name[POINT_NAME_SIZE];
    text_format(name, sizeof name, BELOW "%s", action);
    return rig_result(rig_write(rig, name, "1"));
}

static const char *mark(struct rig *rig, int number, const char *action)
{
    (void)reading(rig, number);
    return act(rig, action);
}

static void reload(struct rig *rig, const char *yaml)
{
    const char *messages = NULL;
    assert_true(rig_reload(rig, yaml, &messages));
}

static void restart(struct rig *rig)
{
    rig_restart(rig);
    rig_boot(rig);
}

TEST(the_present_position_becomes_zero_at_once_and_after_a_restart)
{
    struct rig *rig = rig_start(SITE(SIDES));
    assert_string_equal(rig_read(rig, BELOW "state"), "0 good");
    assert_string_equal(mark(rig, 40, "set_zero"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "0.0 good");
    assert_contains(rig_events(rig), "calibrated: calibration of azimuth/1/actual");
    restart(rig);
    assert_string_equal(reading(rig, 940), "45.0 good");
    assert_string_equal(rig_read(rig, BELOW "zero"), "40 good");
    assert_string_equal(rig_read(rig, BELOW "minimum"), "null none");
    assert_string_equal(rig_read(rig, BELOW "state"), "1 good");
    rig_destroy(rig);
}

TEST(port_and_starboard_are_calibrated_apart_and_stay_put_when_zero_moves)
{
    struct rig *rig = rig_start(SITE(SIDES));
    assert_string_equal(mark(rig, 1100, "set_maximum"), "ok");
    assert_string_equal(mark(rig, -500, "set_minimum"), "ok");
    assert_string_equal(mark(rig, 100, "set_zero"), "ok");
    assert_string_equal(reading(rig, 1100), "45.0 good");
    assert_string_equal(reading(rig, 600), "22.5 good");
    assert_string_equal(reading(rig, -200), "-22.5 good");
    assert_string_equal(reading(rig, -500), "-45.0 good");
    assert_string_equal(reading(rig, 1101), "null over_range");
    rig_destroy(rig);
}

TEST(the_marks_can_lie_inside_a_falling_scale)
{
    struct rig *rig = rig_start(
        SITE("scale: [[-3600, 180], [3600, -180]], calibrate: {minimum: -35, maximum: 35}"));
    assert_string_equal(mark(rig, -1000, "set_maximum"), "ok");
    assert_string_equal(reading(rig, -1100), "38.5 good");
    assert_string_equal(reading(rig, 700), "-35.0 good");
    rig_destroy(rig);
}

TEST(a_range_that_starts_at_zero_has_two_marks)
{
    struct rig *rig = rig_start(SITE("scale: [[0, 0], [1000, 100]]"));
    assert_string_equal(mark(rig, 50, "set_zero"), "ok");
    assert_string_equal(rig_read(rig, BELOW "minimum"), "50 good");
    assert_string_equal(rig_read(rig, BELOW "zero"), "50 good");
    assert_string_equal(mark(rig, 850, "set_maximum"), "ok");
    assert_string_equal(reading(rig, 450), "50.0 good");
    rig_destroy(rig);
}

TEST(steps_are_undone_one_by_one_and_so_is_a_reset)
{
    struct rig *rig = rig_start(SITE(SIDES));
    assert_string_equal(mark(rig, 20, "set_zero"), "ok");
    assert_string_equal(mark(rig, 60, "set_zero"), "ok");
    assert_string_equal(act(rig, "set_zero"), "ok");
    assert_string_equal(act(rig, "reset"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "3.0 good");
    assert_string_equal(rig_read(rig, BELOW "zero"), "null invalid");
    restart(rig);
    assert_string_equal(mark(rig, 60, "undo"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "0.0 good");
    assert_string_equal(act(rig, "undo"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "2.0 good");
    assert_string_equal(act(rig, "undo"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "3.0 good");
    assert_string_equal(act(rig, "undo"), "bad_value");
    rig_destroy(rig);
}

TEST(a_position_that_is_missing_stale_or_a_marker_is_refused)
{
    struct rig *rig = rig_start(SITE("byte: 0"));
    assert_string_equal(act(rig, "set_zero"), "bus_down");
    assert_string_equal(mark(rig, 0x7FFF, "set_zero"), "bus_down");
    (void)reading(rig, 10);
    rig_advance(rig, SECONDS(3));
    assert_string_equal(act(rig, "set_zero"), "bus_down");
    assert_string_equal(mark(rig, 10, "set_zero"), "ok");
    assert_string_equal(reading(rig, 460), "45.0 good");
    assert_string_equal(reading(rig, 0x7FFF), "null invalid");
    rig_destroy(rig);
}

TEST(a_position_that_makes_no_sense_is_refused)
{
    struct rig *rig = rig_start(SITE(SIDES));
    assert_string_equal(mark(rig, -900, "set_maximum"), "out_of_range");
    assert_string_equal(mark(rig, 0, "set_minimum"), "out_of_range");
    assert_string_equal(mark(rig, 224, "set_maximum"), "out_of_range");
    assert_string_equal(mark(rig, 3601, "set_maximum"), "out_of_range");
    assert_string_equal(mark(rig, 900, "set_maximum"), "ok");
    assert_string_equal(mark(rig, 950, "set_zero"), "out_of_range");
    reload(rig, SITE("scale: [[0, 0], [4096, 360]], wrap: true"));
    assert_string_equal(mark(rig, 30000, "set_zero"), "out_of_range");
    rig_destroy(rig);
}

TEST(writing_0_does_nothing)
{
    struct rig *rig = rig_start(SITE(SIDES));
    (void)reading(rig, 40);
    assert_string_equal(rig_result(rig_write(rig, BELOW "set_zero", "false")), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "2.0 good");
    rig_destroy(rig);
}

TEST(a_calibration_that_cannot_be_stored_changes_nothing)
{
    struct rig *rig = rig_start(SITE(SIDES));
    rig->storage.is_broken = true;
    assert_string_equal(mark(rig, 40, "set_zero"), "store_failed");
    assert_string_equal(reading(rig, 40), "2.0 good");
    rig_destroy(rig);
}

TEST(actions_in_one_request_are_carried_out_in_turn)
{
    struct rig *rig = rig_start(SITE(SIDES "}, {cob_id: 0x181, to: other"));
    const struct write_item items[] = {
        {rig_point(rig, BELOW "set_zero"), WRITE_BIT, DECIMAL_ONE},
        {rig_point(rig, "calibration/other/set_zero"), WRITE_BIT, DECIMAL_ONE}};
    (void)reading(rig, 40);
    assert_string_equal(
        rig_result(rig_submit(rig, (struct request){.items = items, .item_count = 2})), "ok");
    restart(rig);
    assert_string_equal(reading(rig, 60), "1.0 good");
    assert_string_equal(rig_read(rig, "other"), "20 good");
    rig_destroy(rig);
}

TEST(a_calibration_is_suspended_while_its_input_is_another)
{
    struct rig *rig = rig_start(SITE(SIDES));
    assert_string_equal(mark(rig, 40, "set_zero"), "ok");
    reload(rig, SITE("scale: [[-900.0, -45], [9e2, 45]], broadcast: true"));
    assert_string_equal(rig_read(rig, RUDDER), "0.0 good");
    reload(rig, SITE("scale: [[-900, -90], [900, 90]]"));
    assert_string_equal(rig_read(rig, RUDDER), "4.0 good");
    assert_string_equal(rig_read(rig, BELOW "state"), "2 good");
    assert_contains(rig_events(rig), "calibration_suspended: azimuth/1/actual runs uncalibrated");
    reload(rig, ACTIONS "inputs: [{cob_id: 0x181, to: other}]");
    reload(rig, SITE(SIDES));
    assert_string_equal(reading(rig, 40), "0.0 good");
    rig_destroy(rig);
}

static struct rig *start_with_record(unsigned version, const char *text)
{
    struct rig *rig = rig_create(SITE(SIDES));
    memory_storage_put(&rig->storage, "calibration", version, text, strlen(text));
    restart(rig);
    return rig;
}

TEST(version_1_of_the_record_is_read)
{
    struct rig *rig = start_with_record(1, "azimuth/1/actual 406513511bb2a11c - 20 -\n"
                                           "tank/level 0123456789abcdef 0.25 - 9.5\n"
                                           "azimuth/1/actual 406513511bb2a11c -500 100 1100\n");
    assert_string_equal(reading(rig, 600), "22.5 good");
    assert_string_equal(act(rig, "undo"), "ok");
    assert_string_equal(rig_read(rig, RUDDER), "29.0 good");
    assert_string_equal(memory_storage_record(&rig->storage, "calibration")->content.data,
                        "azimuth/1/actual 406513511bb2a11c - 20 -\n"
                        "tank/level 0123456789abcdef 0.25 - 9.5\n");
    rig_destroy(rig);
}

static void check_set_aside(unsigned version, const char *text)
{
    struct rig *rig = start_with_record(version, text);
    assert_true(memory_storage_record(&rig->storage, "calibration")->was_set_aside);
    assert_string_equal(reading(rig, 20), "1.0 good");
    rig_destroy(rig);
}

TEST(a_record_that_cannot_be_read_is_set_aside)
{
    check_set_aside(2, "azimuth/1/actual 406513511bb2a11c - 20 -\n");
    check_set_aside(1, "azimuth/1/actual 406513511bb2a11c - 20 -\nazimuth/2/actual\n");
    check_set_aside(1, "azimuth/1/actual 406513511bb2a11c - 20\n");
    check_set_aside(1, "azimuth/1/actual 406513511bb2a11c - twenty -\n");
}

TEST(the_log_forgets_old_steps_but_never_a_calibration)
{
    struct calibration_log log = {0};
    struct calibration_step step = {.point = "first"};
    for (step.fingerprint = 1; step.fingerprint <= 20; step.fingerprint++) {
        assert_true(calibration_log_add(&log, &step));
    }
    assert_int_equal(log.count, CALIBRATION_STEPS_PER_POINT);
    for (int i = 1; i <= CALIBRATION_MAX_STEPS; i++) {
        text_format(step.point, sizeof step.point, "point%d", i);
        assert_int_equal(calibration_log_add(&log, &step), i < CALIBRATION_MAX_STEPS);
    }
    assert_int_equal(calibration_log_last(&log, "first")->fingerprint, 20);
    calibration_log_free(&log);
}

RUN_TESTS(cmocka_unit_test(the_present_position_becomes_zero_at_once_and_after_a_restart),
          cmocka_unit_test(port_and_starboard_are_calibrated_apart_and_stay_put_when_zero_moves),
          cmocka_unit_test(the_marks_can_lie_inside_a_falling_scale),
          cmocka_unit_test(a_range_that_starts_at_zero_has_two_marks),
          cmocka_unit_test(steps_are_undone_one_by_one_and_so_is_a_reset),
          cmocka_unit_test(a_position_that_is_missing_stale_or_a_marker_is_refused),
          cmocka_unit_test(a_position_that_makes_no_sense_is_refused),
          cmocka_unit_test(writing_0_does_nothing),
          cmocka_unit_test(a_calibration_that_cannot_be_stored_changes_nothing),
          cmocka_unit_test(actions_in_one_request_are_carried_out_in_turn),
          cmocka_unit_test(a_calibration_is_suspended_while_its_input_is_another),
          cmocka_unit_test(version_1_of_the_record_is_read),
          cmocka_unit_test(a_record_that_cannot_be_read_is_set_aside),
          cmocka_unit_test(the_log_forgets_old_steps_but_never_a_calibration))
