/* Buses, moving values, copies and faults. */
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define RPM "205#058130029A010000"
#define READ_VENDOR "605#4018100100000000"
#define SENDER                                                                                     \
    "  plc: {type: xdinet-sender, node: 5, period: 1s, values: {propeller_rpm/1/actual: 41.0}}\n"

/* The sender is one second into a fault that began at 2.5 s and ends at 5.5 s. */
#define START_IN_FAULT(fault)                                                                      \
    start_in_fault(ONE_BUS SENDER "faults: [{at: 2.5s, for: 3s, " fault "}]")

static struct bench *start_in_fault(const char *scenario)
{
    struct bench *bench = bench_start(scenario);
    bench_advance(bench, MILLISECONDS(3500));
    return bench;
}

TEST(a_sender_broadcasts_the_manuals_example)
{
    struct bench *bench = bench_start(ONE_BUS SENDER);
    assert_string_equal(bench_listen(bench, MILLISECONDS(2500), "205#"), RPM " " RPM " " RPM);
    bench_destroy(bench);
}

TEST(each_shape_starts_at_from_and_reaches_to)
{
    static const double at_quarters[][4] = {
        [MOTION_SINE] = {10, 20, 30, 20},
        [MOTION_TRIANGLE] = {10, 20, 30, 20},
        [MOTION_RAMP] = {10, 15, 20, 25},
        [MOTION_SQUARE] = {10, 10, 30, 30},
    };
    for (enum motion_shape shape = MOTION_SINE; shape <= MOTION_SQUARE; shape++) {
        const struct motion motion = {10, 30, SECONDS(4), shape};
        for (int second = 0; second < 8; second++) {
            assert_float_equal(motion_value(&motion, SECONDS(second)),
                               at_quarters[shape][second % 4], 1e-6F);
        }
    }
}

TEST(copies_get_a_node_id_and_a_serial_number_each)
{
    struct bench *bench =
        bench_start(ONE_BUS "  angle: {type: encoder, node: 1, count: 2, angle: 45}\n"
                            "  pitch: {type: encoder, node: 3, bits: 12, angle: 0}");
    assert_string_equal(bench_listen(bench, MILLISECONDS(50), "18"), "181#0020 182#0020 183#FF07");
    assert_string_equal(bench_shows(bench, "angle2", "node"), "2");
    assert_answer(bench, "601#4018100400000000", "581#43181004A1860100");
    assert_answer(bench, "602#4018100400000000", "582#43181004A2860100");
    bench_destroy(bench);
}

TEST(a_frame_takes_its_time_on_a_bus_with_a_bit_rate)
{
    struct bench *bench = bench_start("buses: {can1: {bitrate: 10000}}\n"
                                      "devices: {dial: {type: deif-xl, node: 5}}");
    bench_advance(bench, SECONDS(1));
    assert_answer(bench, READ_VENDOR, "");
    assert_string_equal(bench_listen(bench, 22199, ""), "");
    assert_string_equal(bench_listen(bench, 1, ""), "585#43181001B2000000");
    bench_destroy(bench);
}

TEST(a_device_boots_again_when_the_power_returns)
{
    struct bench *bench = START_IN_FAULT("device: plc, fault: power_off");
    assert_string_equal(bench_shows(bench, "plc", "state"), "off");
    assert_string_equal(bench_listen(bench, MILLISECONDS(1999), ""), "");
    assert_contains(bench_listen(bench, SECONDS(1), "705#"), "705#00");
    bench_destroy(bench);
}

TEST(a_cut_or_silence_ends_without_a_boot_up)
{
    struct bench *benches[] = {START_IN_FAULT("bus: can1, fault: cut"),
                               START_IN_FAULT("device: plc, fault: cut"),
                               START_IN_FAULT("device: plc, fault: silence")};
    for (size_t i = 0; i < 3; i++) {
        assert_answer(benches[i], READ_VENDOR, "");
        assert_string_equal(bench_listen(benches[i], MILLISECONDS(1999), ""), "");
        assert_string_equal(bench_listen(benches[i], SECONDS(1), "705#"), "705#05 705#05");
        bench_destroy(benches[i]);
    }
}

TEST(heartbeat_and_pdos_can_fail_one_without_the_other)
{
    struct bench *bench = START_IN_FAULT("device: plc, fault: no_pdo");
    assert_string_equal(bench_listen(bench, SECONDS(1), ""), "705#05 705#05");
    bench_destroy(bench);
    bench = START_IN_FAULT("device: plc, fault: no_heartbeat");
    assert_string_equal(bench_listen(bench, SECONDS(1), ""), RPM);
    bench_destroy(bench);
}

TEST(a_frozen_pdo_repeats_its_last_value)
{
    struct bench *bench = bench_start(
        ONE_BUS "  plc: {type: xdinet-sender, node: 5, period: 1s,\n"
                "    values: {dimmer/1/level: {from: 0, to: 100, period: 100s, shape: ramp}}}\n"
                "faults: [{at: 1s, for: 2s, device: plc, fault: frozen_pdo}]");
    assert_string_equal(bench_listen(bench, MILLISECONDS(3500), "205#"),
                        "205#0501350200000000 205#0501350201000000 205#0501350201000000 "
                        "205#0501350203000000");
    bench_destroy(bench);
}

TEST(an_sdo_fault_can_be_limited_to_one_object)
{
    struct bench *bench =
        START_IN_FAULT("device: plc, fault: sdo_abort, object: 0x1018-01, code: 0x06060000");
    assert_answer(bench, READ_VENDOR, "585#8018100100000606");
    assert_answer(bench, "605#4018100200000000", "585#4318100200000000");
    bench_destroy(bench);
}

TEST(an_sdo_can_go_unanswered_or_reboot_the_device)
{
    struct bench *bench = START_IN_FAULT("device: plc, fault: sdo_silence");
    assert_answer(bench, READ_VENDOR, "");
    assert_string_equal(bench_listen(bench, SECONDS(1), "705#00"), "");
    bench_destroy(bench);
    bench = START_IN_FAULT("device: plc, fault: sdo_reboot");
    assert_answer(bench, READ_VENDOR, "");
    assert_string_equal(bench_listen(bench, SECONDS(1), "705#00"), "705#00");
    bench_destroy(bench);
}

TEST(a_wrong_identity_lasts_as_long_as_its_fault)
{
    struct bench *bench = START_IN_FAULT("device: plc, fault: wrong_identity");
    assert_answer(bench, READ_VENDOR, "585#43181001D0D1BA00");
    bench_advance(bench, SECONDS(3));
    assert_answer(bench, READ_VENDOR, "585#4318100100000000");
    bench_destroy(bench);
}

TEST(an_emergency_is_reset_at_its_end_and_can_come_again)
{
    struct bench *bench = bench_start(
        ONE_BUS SENDER "faults: [{at: 1s, for: 1s, every: 5s, device: plc, fault: emergency,\n"
                       "  code: 0x2130, register: 3, data: [4, 2]}]");
    assert_string_equal(bench_listen(bench, MILLISECONDS(6500), "085#"),
                        "085#3021030402000000 085#0000000000000000 085#3021030402000000");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(a_sender_broadcasts_the_manuals_example),
          cmocka_unit_test(each_shape_starts_at_from_and_reaches_to),
          cmocka_unit_test(copies_get_a_node_id_and_a_serial_number_each),
          cmocka_unit_test(a_frame_takes_its_time_on_a_bus_with_a_bit_rate),
          cmocka_unit_test(a_device_boots_again_when_the_power_returns),
          cmocka_unit_test(a_cut_or_silence_ends_without_a_boot_up),
          cmocka_unit_test(heartbeat_and_pdos_can_fail_one_without_the_other),
          cmocka_unit_test(a_frozen_pdo_repeats_its_last_value),
          cmocka_unit_test(an_sdo_fault_can_be_limited_to_one_object),
          cmocka_unit_test(an_sdo_can_go_unanswered_or_reboot_the_device),
          cmocka_unit_test(a_wrong_identity_lasts_as_long_as_its_fault),
          cmocka_unit_test(an_emergency_is_reset_at_its_end_and_can_come_again))
