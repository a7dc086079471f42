#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/config/mqtt/mqtt_config.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

static const char *yaml_with(const char *keys)
{
    static char yaml[512];
    text_format(yaml, sizeof yaml, RIG_NODE "mqtt: {%s}\n", keys);
    return yaml;
}

TEST(the_defaults_are_closed_and_check_certificates)
{
    struct rig *rig = rig_create(yaml_with("url: 'mqtts://broker.invalid', history: {}"));
    const struct mqtt_config *mqtt = rig->config->mqtt;
    assert_string_equal(mqtt->prefix, "xdigate");
    assert_string_equal(mqtt->broker.client_id, "xdigate-20");
    assert_true(mqtt->broker.tls->verify && mqtt->live && !mqtt->retain && mqtt->qos == 0);
    assert_int_equal(rig->config->allowed_commands, 0);
    assert_int_equal(mqtt->command_timeout, MONOTIME_NEVER);
    assert_int_equal(mqtt->history->min_interval, SECONDS(1));
    assert_int_equal(mqtt->history->max_bytes, 256000000);
    assert_null(mqtt->sparkplug);
    rig_destroy(rig);
}

TEST(a_url_gets_its_schemes_port_and_is_shown_without_its_path)
{
    static const char *const cases[][3] = {
        {"", "mqtt://127.0.0.1:1883", "mqtt://127.0.0.1:1883"},
        {"url: 'TCP://host/'", "mqtt://host:1883", "mqtt://host:1883"},
        {"url: 'mqtts://[::1]'", "mqtts://[::1]:8883", "mqtts://[::1]:8883"},
        {"url: 'wss://host/mqtt?key=a@b'", "wss://host:443/mqtt?key=a@b", "wss://host:443"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_create(yaml_with(cases[i][0]));
        assert_string_equal(rig->config->mqtt->broker.url, cases[i][1]);
        assert_string_equal(rig->config->mqtt->broker.address, cases[i][2]);
        rig_destroy(rig);
    }
}

TEST(each_mistake_is_named_and_no_secret_is_repeated)
{
    static const char *const cases[][2] = {
        {"url: 'host:1883'", "must start with mqtt://"},
        {"url: 'mqtt://me:s3cret@host'", "use username and password_file"},
        {"url: 'mqtt://me:s3cret/1@host'", "needs a host"},
        {"url: 'mqtt://host:70000'", "1 to 65535"},
        {"url: 'mqtt://host/ship'", "belongs in prefix"},
        {"tls: {}", "not encrypted"},
        {"url: 'mqtts://host', tls: {key_file: a}", "add cert_file"},
        {"url: 'mqtts://host', tls: {verify: false}", "warning: anyone"},
        {"password: s3cret", "add username"},
        {"username: a, password: s3cret, password_file: b", "remove one"},
        {"username: a, password_file: absent", "absent cannot be read"},
        {"proxy: 'socks://me:s3cret@host'", "write http://HOST:PORT"},
        {"prefix: 'a/#'", "cannot hold '#'"},
        {"prefix: a/", "empty level"},
        {"prefix: ''", "1 to 128 bytes"},
        {"prefix: \"a\\tb\"", "not printable"},
        {"sparkplug: {group: a/b, node: c}", "cannot hold '/'"},
        {"sparkplug: {group: a}", "needs 'node'"},
        {"commands: [sdo]", "sdo_read"},
        {"include: [nothing/+]", "matches no point"},
        {"history: {max_size: 1kB}", "max_size"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *messages = config_messages(yaml_with(cases[i][0]));
        assert_contains(messages, cases[i][1]);
        assert_null(strstr(messages, "s3cret"));
    }
}

TEST(exclude_wins_over_include)
{
    struct rig *rig = rig_create(yaml_with("include: ['azimuth/#'], exclude: azimuth/2/+"));
    const bool *is_selected = rig->config->mqtt->is_selected;
    assert_true(is_selected[rig_point(rig, "azimuth/1/actual")]);
    assert_false(is_selected[rig_point(rig, "azimuth/2/actual")]);
    assert_false(is_selected[rig_point(rig, "dimmer/1/level")]);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(the_defaults_are_closed_and_check_certificates),
          cmocka_unit_test(a_url_gets_its_schemes_port_and_is_shown_without_its_path),
          cmocka_unit_test(each_mistake_is_named_and_no_secret_is_repeated),
          cmocka_unit_test(exclude_wins_over_include))
