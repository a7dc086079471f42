/* Points that the directory does not have: wide, real, rescaled, texts and actions. */
#include "tests/unit/modbus/plc.h"

#define DEVICES                                                                                    \
    "devices:\n"                                                                                   \
    "  oil: {profile: wika-d20, node: 10}\n"                                                       \
    "  wing: {profile: deif-xdi, node: 6}\n"

static void put(const struct plc *plc, const char *name, union number number, enum quality quality)
{
    image_put(plc->rig->exchange->image, rig_point(plc->rig, name), number, quality,
              (struct origin){.node = 10}, plc->rig->now);
}

/* Without letting the CAN thread run, which would find that the devices are missing. */
static const char *read_now(struct plc *plc, const char *pdu)
{
    plc_send(plc, pdu);
    return plc_take(plc);
}

TEST(a_wide_value_never_wraps_in_a_narrow_register)
{
    struct plc *plc = plc_start(DEVICES "modbus:\n  registers:\n"
                                        "    - {address: 0, point: oil/pressure, type: i16}\n"
                                        "    - {address: 1, point: oil/pressure, field: quality}\n"
                                        "    - {address: 2, point: oil/pressure, type: u16}\n");
    put(plc, "oil/pressure", (union number){.integer = 65546}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "03 0000 0003"), "03 06 7FFE 0004 FFFE");
    put(plc, "oil/pressure", (union number){.integer = -32769}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "03 0000 0003"), "03 06 8000 0005 FFFF");
    put(plc, "oil/pressure", (union number){.integer = 42}, QUALITY_INVALID);
    assert_bytes(read_now(plc, "03 0000 0003"), "03 06 7FFF 0003 FFFF");
    plc_destroy(plc);
}

TEST(f32_follows_the_scale_that_the_device_reports)
{
    struct plc *plc =
        plc_start(DEVICES "modbus: {on_stale: hold,\n"
                          "         registers: [{address: 0, point: oil/pressure, type: f32}]}");
    struct image *image = plc->rig->exchange->image;
    const point_id pressure = rig_point(plc->rig, "oil/pressure");
    image_describe(image, pressure, (struct decimal){1, -3}, "bar", plc->rig->now);
    put(plc, "oil/pressure", (union number){.integer = 4250}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "03 0000 0002"), "03 04 40880000");
    image_describe(image, pressure, (struct decimal){1, -1}, "psi", plc->rig->now);
    assert_bytes(read_now(plc, "03 0000 0002"), "03 04 7FC00000");
    plc_destroy(plc);
}

TEST(a_real_value_is_rounded_into_an_integer_register)
{
    struct plc *plc = plc_start(DEVICES "modbus:\n  registers:\n"
                                        "    - {address: 0, point: oil/minimum, type: i16}\n"
                                        "    - {address: 1, point: oil/minimum, type: u32}\n"
                                        "    - {address: 3, point: oil/minimum, type: f32}\n"
                                        "  coils: [{address: 0, point: oil/minimum}]\n");
    put(plc, "oil/minimum", (union number){.real = -2.5}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "03 0000 0005"), "03 0A FFFD FFFFFFFF C0200000");
    put(plc, "oil/minimum", (union number){.real = 1e30}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "03 0000 0003"), "03 06 7FFE FFFFFFFE");
    put(plc, "oil/minimum", (union number){.real = -0.0}, QUALITY_GOOD);
    assert_bytes(read_now(plc, "01 0000 0001"), "01 01 00");
    plc_destroy(plc);
}

TEST(a_trigger_reads_0_and_an_action_with_a_value_reads_as_the_marker)
{
    struct plc *plc =
        plc_start(DEVICES "modbus:\n  on_stale: exception\n  registers:\n"
                          "    - {address: 0, point: oil/autozero}\n"
                          "    - {address: 1, point: oil/calibrate_low, type: f32}\n");
    assert_bytes(read_now(plc, "03 0000 0003"), "03 06 0000 7FC00000");
    plc_destroy(plc);
}

TEST(a_text_cannot_be_mapped)
{
    assert_contains(
        config_messages(RIG_NODE DEVICES
                        "modbus: {registers: [{address: 0, point: wing/serial_number}]}"),
        "wing/serial_number is a text");
}

RUN_TESTS(cmocka_unit_test(a_wide_value_never_wraps_in_a_narrow_register),
          cmocka_unit_test(f32_follows_the_scale_that_the_device_reports),
          cmocka_unit_test(a_real_value_is_rounded_into_an_integer_register),
          cmocka_unit_test(a_trigger_reads_0_and_an_action_with_a_value_reads_as_the_marker),
          cmocka_unit_test(a_text_cannot_be_mapped))
