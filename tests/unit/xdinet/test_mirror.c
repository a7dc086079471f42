/* The frames are those of the XDi-net reference manual, by section. */
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

TEST(section_3_3_gives_propeller_rpm_and_goes_stale_after_three_seconds)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "null none");
    rig_receive(rig, PORT_CAN1, "205#058130029A010000");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    assert_string_equal(rig_sample(rig, "propeller_rpm/1/actual").unit, "rpm");
    assert_int_equal(rig_sample(rig, "propeller_rpm/1/actual").origin.node, 5);
    rig_advance(rig, SECONDS(3) - 1);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    rig_advance(rig, 1);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 stale");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(section_3_3_gives_propeller_rpm_and_goes_stale_after_three_seconds))
