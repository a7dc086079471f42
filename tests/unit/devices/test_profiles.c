/* Profiles and the `devices` section. */
#include "gateway/base/bytes.h"
#include "gateway/config/devices/profile_reader.h"
#include "tests/unit/devices/bench.h"
#include "tests/unit/support/unit.h"

static const char own_profile[] = "identity: {vendor: 0x99}\n"
                                  "heartbeat: 250ms\n"
                                  "channels: {tanks: {max: 4}}\n"
                                  "points:\n"
                                  "  level: {object: 0x2000-01, type: u16, count: tanks,\n"
                                  "          resolution: 0.5, unit: '%'}\n"
                                  "  alarm: {object: 0x2001, type: u8, bit: 3}\n"
                                  "  tag: {object: 0x2002, type: string, access: rw}\n"
                                  "  pump: {object: 0x2003, type: f32, access: output, safe: 1.5}\n"
                                  "  horn: {object: 0x2004, type: u8, mpdo: 2, safe: 0}\n"
                                  "tpdos: {1: {map: [level/1..4, alarm]}}\n"
                                  "rpdos: {1: {map: pump}}\n"
                                  "setup:\n"
                                  "  - {object: 0x2005, type: u8, value: 1}\n"
                                  "  - {object: 0x2005, type: u8, value: 2}\n"
                                  "emergencies: [{code: 0xFF01, text: 'tank {3} is empty'}]\n";

TEST(a_users_profile_file_works_like_a_built_in_one)
{
    struct bench *bench = bench_create(bench_config("profile", own_profile, "tanks: 2"));
    bench_add(bench, PORT_CAN2, 3, "1018-01=00000099! 1017-00=0000 2002-00=4241 2005-00=00");
    bench_run(bench, SECONDS(1));
    rig_receive(bench->rig, PORT_CAN2, "183#0100C70008");
    assert_point(bench, "unit/level/2", "99.5 good");
    assert_point(bench, "unit/alarm", "true good");
    assert_point(bench, "unit/tag", "\"AB\" good");
    assert_string_equal(bench_take(bench, PORT_CAN2, "203#"), "203#0000C03F");
    assert_contains(bench_take(bench, PORT_CAN2, "603#2"),
                    "603#2B171000FA000000 603#2F05200001000000 603#2F05200002000000");
    assert_string_equal(bench_write(bench, "unit/tag", "\"CD\""), "ok");
    assert_point(bench, "unit/tag", "\"CD\" good");
    rig_receive(bench->rig, PORT_CAN2, "083#01FF010200000000");
    assert_contains(rig_events(bench->rig), "tank 2 is empty");

    assert_string_equal(bench_write(bench, "unit/horn", "1"), "ok");
    assert_true(engine_stop(bench->rig->engine, bench->rig->now));
    assert_string_equal(bench_take(bench, PORT_CAN2, "303#"),
                        "303#8304200000000000 303#8304200001000000");
    assert_string_equal(wire_take(&bench->rig->wires[PORT_CAN2], "303#"), "303#8304200000000000");
    bench_destroy(bench);
}

struct mistake {
    const char *text;
    const char *message;
};

static void assert_one_error(const char *messages, const char *expected)
{
    assert_contains(messages, expected);
    assert_string_equal(strchr(messages, '\n'), "\n");
}

#define DEVICES(entries)                                                                           \
    RIG_NODE "can2: {interface: can1, xdinet: false}\ndevices:\n  " entries "\n"
#define OIL(keys) DEVICES("oil: {profile: wika-d20, node: 10, " keys "}")
#define IO(keys) DEVICES("io: {profile: eaton-xion, port: can2, " keys "}")

TEST(each_mistake_in_an_entry_is_one_error_that_says_what_to_do)
{
    static const struct mistake mistakes[] = {
        {DEVICES("oil: {profile: wika-d2O, node: 1}"),
         "ship.yaml:5:18: unknown profile 'wika-d2O'; "
         "did you mean 'wika-d20'?"},
        {DEVICES("oil: {profile: pump, node: 1}"), "use one of deif-xdi, deif-xl, eaton-xion"},
        {DEVICES("oil: {profile: missing.yaml, node: 1}"), "missing.yaml"},
        {DEVICES("oil: {eds: missing.eds, node: 1}"), "missing.eds"},
        {DEVICES("oil: {node: 1}"), "oil needs 'profile'"},
        {DEVICES("oil: {profile: wika-d20}"), "oil needs 'node'"},
        {DEVICES("oil: {profile: wika-d20, node: 128}"), "1 to 127"},
        {DEVICES("oil: {profile: wika-d20, node: 20}"), "node 20 on can1 is the gateway already"},
        {DEVICES("gateway: {profile: wika-d20, node: 1}"), "cannot be a device's name"},
        {DEVICES("lube oil: {profile: wika-d20, node: 1}"), "cannot be a device's name"},
        {OIL("") "  fuel: {profile: wika-d20, node: 10}\n", "node 10 on can1 is oil already"},
        {OIL("eds: a.eds"), "either a profile or an EDS"},
        {OIL("digital_inputs: 8"), "unknown key 'digital_inputs' in oil"},
        {OIL("save: true"), "unknown key 'save' in oil"},
        {OIL("format: real"), "one of integer, float"},
        {OIL("heartbeat: 1s, guarding: 1s"), "either a heartbeat or guarding"},
        {OIL("identity: {product: [1, 2, 3, 4, 5, 6, 7, 8, 9]}"), "more than 8 product codes"},
        {OIL("points: {presure: {label: x}}"), "no point 'presure'; write 'pressure', or define"},
        {OIL("points: {pressure: {type: u8}}"), "pressure needs 'object'"},
        {OIL("points: {state: {object: 0x2000, type: u8}}"), "there is a point oil/state already"},
        {OIL("points: {a b: {object: 0x2000, type: u8}}"), "'oil/a b' cannot be a point's name"},
        {OIL("points: {x: {object: 0x2000}}"), "x needs 'type'"},
        {OIL("points: {x: {object: 0x2000, type: bytes}}"), "cannot hold raw bytes"},
        {OIL("points: {x: {object: 0x2000, type: f32, bit: 1}}"), "only an integer has bits"},
        {OIL("points: {x: {object: 0x2000, type: f32, resolution: 2}}"), "has no resolution"},
        {OIL("points: {x: {object: 0x2000, type: u8, max: 256}}"), "256 does not fit the point"},
        {OIL("points: {x: {object: 0x2000, type: u8, action: 256}}"), "will not do for action"},
        {OIL("points: {x: {object: 0x2000, type: u8, count: 300}}"), "past the last sub-index"},
        {OIL("points: {x: {object: 0x2000, type: u64, mpdo: 2}}"), "up to 4 bytes"},
        {OIL("points: {autozero: {poll: 1s}}"), "cannot be polled"},
        {OIL("points: {filter: {from: azimuth/1/actual}}"), "cannot follow a point"},
        {OIL("tpdos: {first: off}"), "'first' is not a PDO's number"},
        {OIL("tpdos: {1: {map: [presure]}}"), "no point 'presure' to map"},
        {OIL("tpdos: {1: {map: [pressure, offset, filter]}}"), "filter ends past the 8 bytes"},
        {OIL("tpdos: {1: {map: [0x20000000]}}"), "has no fixed length"},
        {OIL("tpdos: {1: {cob_id: 0x58A}}"), "0x58A, which is not for PDOs"},
        {OIL("tpdos: {5: {map: filter}}"), "TPDO 5 of device oil has no COB-ID"},
        {OIL("setup: [{object: 0x2000, type: u8, value: 256}]"), "0 to 255"},
        {OIL("setup: [{object: 0x2000, type: u8, value: 1, if: fans}]"), "no channels 'fans'"},
        {IO("node: 12, digital_inputs: 321"), "0 to 320"},
        {IO("node: 12, analog_outputs: 29"), "no RPDO of io carries the output ao/29"},
        {IO("node: 12, analog_outputs: 4, points: {ao: {safe: 40000}}"), "does not fit the point"},
        {IO("node: 12, analog_outputs: 1, points: {ao/1: {from: io/ao/1}}"),
         "cannot follow itself"},
        {IO("node: 12, analog_outputs: 1, points: {ao/1: {scale: [[0, 0], [1, 1]], wrap: true}}"),
         "ao/1 needs 'from'"},
        {IO("node: 70, digital_outputs: 320"), "RPDO 8 of device io uses COB-ID 0x586"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        assert_one_error(config_messages(mistakes[i].text), mistakes[i].message);
    }
}

TEST(a_mistake_in_a_profile_is_reported_at_its_own_line)
{
    static const struct mistake mistakes[] = {
        {"identity: {}\nquirk: []\n", ":2:1: unknown key 'quirk'; did you mean 'quirks'?"},
        {"quirks: [slow]\n", ":1:10: 'slow' will not do for quirks"},
        {"scale: {units: {bar: bar}}\n", ":1:17: 'bar' is not a unit's code"},
        {"channels: {tanks: {}}\n", ":1:12: tanks needs 'max'"},
        {"emergencies: [{code: 1, bit: 2, text: x}]\n", "needs 'byte'"},
        {"# to do\n", "this profile is empty"},
        {"- points\n", "the file must hold keys and values"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        assert_one_error(config_messages(bench_config("profile", mistakes[i].text, "")),
                         mistakes[i].message);
    }
}

TEST(the_same_node_id_can_be_used_on_both_ports)
{
    assert_string_equal(
        config_messages(OIL("") "  fuel: {profile: wika-d20, port: can2, node: 10}"), "");
}

TEST(a_built_in_profile_is_found_by_identity)
{
    char name[32];
    assert_true(builtin_profile_for(0x100000B2, 0x0202, 0, name, sizeof name));
    assert_string_equal(name, "deif-xdi");
    assert_true(builtin_profile_for(3, 270325, 0xFFFF0191, name, sizeof name));
    assert_string_equal(name, "eaton-xion");
    assert_false(builtin_profile_for(3, 1, 0x00020192, name, sizeof name));
}

RUN_TESTS(cmocka_unit_test(a_users_profile_file_works_like_a_built_in_one),
          cmocka_unit_test(each_mistake_in_an_entry_is_one_error_that_says_what_to_do),
          cmocka_unit_test(a_mistake_in_a_profile_is_reported_at_its_own_line),
          cmocka_unit_test(the_same_node_id_can_be_used_on_both_ports),
          cmocka_unit_test(a_built_in_profile_is_found_by_identity))
