/* What every section has in common: syntax, keys, values and variables. */
#include <stdlib.h>

#include "gateway/config/yaml/reader.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define CAN1 "can1: {interface: can0}\n"
#define POINT(settings) RIG_NODE "points:\n  azimuth/1/actual: " settings "\n"

TEST(the_least_configuration_has_no_message)
{
    assert_string_equal(config_messages(RIG_NODE), "");
    assert_string_equal(config_messages("---\n" RIG_NODE "points:\n---\n"), "");
}

TEST(every_error_is_reported_with_its_place_and_a_suggestion)
{
    assert_string_equal(
        config_messages("node:\n  id: 127\n  haertbeat: 1s\n" CAN1 "log: {level: loud}\n"),
        "ship.yaml:5:14: 'loud' will not do for level; give it one of debug, info, warning, error\n"
        "ship.yaml:3:3: unknown key 'haertbeat' in node; did you mean 'heartbeat'?\n"
        "ship.yaml:2:7: 127 is out of range for id; give it a whole number from 1 to 126\n");
}

TEST(what_is_missing_is_named_with_an_example)
{
    assert_contains(config_messages(""), "ship.yaml:1:1: the file needs 'can1'; add it, as in");
    assert_contains(config_messages(CAN1 "node:\n"), "ship.yaml:2:1: node needs 'id'");
    assert_contains(config_messages(CAN1 "node:\n  id:\n"), "ship.yaml:3:3: id has no value");
}

TEST(a_repeated_key_is_an_error)
{
    assert_contains(config_messages(RIG_NODE "node: {id: 3}\n"),
                    "ship.yaml:3:1: the key 'node' is repeated from line 1");
}

TEST(a_tab_is_named_as_the_cause)
{
    assert_contains(config_messages(CAN1 "node:\n\tid: 20\n"),
                    "ship.yaml:3:1: this line is indented with a tab");
    assert_contains(config_messages(CAN1 "node:\n  id: 20\n\tmode: single\n"),
                    "ship.yaml:4:1: this line is indented with a tab");
}

TEST(a_decimal_comma_is_named_as_the_cause_in_both_styles)
{
    assert_contains(config_messages(POINT("\n    deadband: 0,5")), "'0,5' has a comma in deadband");
    assert_contains(config_messages(POINT("{resolution: 0,5, unit: bar}")), "decimal comma");
    assert_contains(config_messages(POINT("{timeout: 1,5s}")), "'1,5s' has a comma in timeout");
}

TEST(slips_of_syntax_get_advice)
{
    assert_contains(config_messages(CAN1 "node: {id: 20\n"), ":2:7: not valid YAML");
    assert_contains(config_messages(CAN1 "node: {id:20}\n"), "put a space after the colon");
    assert_contains(config_messages(CAN1 "node:\n  id:20\n"), "with a space after the colon");
    assert_contains(config_messages(RIG_NODE "mqtt: {writable: [#]}\n"), "write \"#\" in quotes");
    assert_contains(config_messages(RIG_NODE "log: \x01\n"), ":3:6: control characters");
    assert_contains(config_messages(RIG_NODE "---\nlog:\n"), "a second YAML document");
    assert_contains(config_messages("- a\n"), "the file must hold keys and values");
}

TEST(a_slip_around_a_password_does_not_print_it)
{
    const char *messages = config_messages(
        RIG_NODE "mqtt: {url: 'mqtt://127.0.0.1', username: a, password: ab,SECRET, key:SECRET}");
    assert_contains(messages, "password is cut off at a comma");
    assert_contains(messages, "unknown key 'key' in mqtt; put a space after the colon");
    assert_null(strstr(messages, "SECRET"));
}

TEST(a_duration_needs_a_unit_and_a_range)
{
    assert_contains(config_messages(POINT("{timeout: 3}")), "a duration with its unit");
    assert_contains(config_messages(POINT("{timeout: 1ms}")), "give it 10ms to 3650d");
    assert_contains(config_messages(POINT("{timeout: [3s]}")), "timeout cannot be a list");
    assert_string_equal(config_messages(POINT("{timeout: 1.5 min, hold: 0}")), "");
}

TEST(variables_work_inside_braces_and_are_never_parsed_as_yaml)
{
    assert_int_equal(setenv("TEST_NODE", "0x15", 1), 0);
    assert_int_equal(setenv("TEST_LABEL", "a: {b} # c", 1), 0);
    struct rig *rig =
        rig_create("node: {id: ${TEST_NODE}, heartbeat: ${TEST_UNSET:-1s}} # ${TEST_UNSET}\n" CAN1
                   "points: {azimuth/1/actual: {label: <${TEST_LABEL}> $${HOME}}}");
    assert_int_equal(rig->config->node.id, 21);
    assert_int_equal(rig->config->node.heartbeat, SECONDS(1));
    assert_string_equal(
        catalog_get(rig->config->catalog, rig_point(rig, "azimuth/1/actual"))->label,
        "<a: {b} # c> ${HOME}");
    rig_destroy(rig);
}

TEST(an_unset_variable_is_one_error)
{
    assert_string_equal(config_messages(CAN1 "node: {id: ${TEST_UNSET}}"),
                        "ship.yaml:2:12: the environment variable TEST_UNSET is not set; set it, "
                        "or give a default as in ${TEST_UNSET:-value}\n");
}

TEST(aliases_work_and_cannot_multiply_without_limit)
{
    assert_string_equal(config_messages(POINT("&slow {timeout: 9s}\n  azimuth/2/actual: *slow")),
                        "");
    assert_contains(config_messages(POINT("*slow")), "this alias has no anchor");
    assert_contains(config_messages("a: &a [1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]\n"
                                    "b: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\n"
                                    "c: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\n"
                                    "d: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n"
                                    "e: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d,*d]\n"),
                    "too many values");
    assert_contains(config_messages("a: [[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]"),
                    "nested too deeply");
}

TEST(paths_start_at_the_folder_of_their_file_and_sizes_have_units)
{
    struct diagnostics diagnostics = {0};
    struct reader reader = {arena_create(), &diagnostics};
    const struct setting *root =
        document_parse(reader.arena, "site/ship.yaml",
                       "{a: io.eds, b: /io.eds, c: 1.5MB, d: 2 KiB}", &diagnostics);
    assert_string_equal(read_path(&reader, setting_find(root, "a"), NULL), "site/io.eds");
    assert_string_equal(read_path(&reader, setting_find(root, "b"), NULL), "/io.eds");
    assert_int_equal(read_size(&reader, setting_find(root, "c"), 0, INT64_MAX, 0), 1500000);
    assert_int_equal(read_size(&reader, setting_find(root, "d"), 0, INT64_MAX, 0), 2048);
    arena_destroy(reader.arena);
}

TEST(characters_that_yaml_does_not_take_as_typed_are_named)
{
    assert_contains(config_messages(POINT("\n    unit: %")), "in quotes, as in unit: \"%\"");
    assert_contains(config_messages(POINT("{unit: %}")), "in quotes, as in unit: \"%\"");
    assert_contains(config_messages(POINT("\n    label: Port: aft")), "a colon is in quotes");
    assert_contains(config_messages(POINT("{label: \"C:\\ship\"}")), "use single quotes");
    assert_contains(config_messages(POINT("{label: \"C:\\Users\"}")), "use single quotes");
    assert_contains(config_messages("```yaml\n" RIG_NODE "```\n"), "remove the ``` lines");
}

TEST(a_non_breaking_space_is_named_as_the_cause)
{
    assert_contains(config_messages(CAN1 "node:\n  id:\xC2\xA0 20\n  mode: single\n"),
                    "non-breaking");
    assert_contains(config_messages(CAN1 "node:\n  id: 20\n  mode:\xC2\xA0single\n"),
                    "non-breaking");
    assert_contains(config_messages(CAN1 "node: {id\xC2\xA0: 20}\n"), "non-breaking");
    assert_contains(config_messages(POINT("{timeout: 3\xC2\xA0s}")), "non-breaking");
}

RUN_TESTS(cmocka_unit_test(the_least_configuration_has_no_message),
          cmocka_unit_test(every_error_is_reported_with_its_place_and_a_suggestion),
          cmocka_unit_test(what_is_missing_is_named_with_an_example),
          cmocka_unit_test(a_repeated_key_is_an_error),
          cmocka_unit_test(a_tab_is_named_as_the_cause),
          cmocka_unit_test(a_decimal_comma_is_named_as_the_cause_in_both_styles),
          cmocka_unit_test(slips_of_syntax_get_advice),
          cmocka_unit_test(a_slip_around_a_password_does_not_print_it),
          cmocka_unit_test(a_duration_needs_a_unit_and_a_range),
          cmocka_unit_test(variables_work_inside_braces_and_are_never_parsed_as_yaml),
          cmocka_unit_test(an_unset_variable_is_one_error),
          cmocka_unit_test(aliases_work_and_cannot_multiply_without_limit),
          cmocka_unit_test(paths_start_at_the_folder_of_their_file_and_sizes_have_units),
          cmocka_unit_test(characters_that_yaml_does_not_take_as_typed_are_named),
          cmocka_unit_test(a_non_breaking_space_is_named_as_the_cause))
