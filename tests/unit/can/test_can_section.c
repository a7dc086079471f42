#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/config/config.h"
#include "tests/unit/support/unit.h"

/* The only error in a configuration with these ports, or "". */
static const char *error_in(const char *ports)
{
    static char error[512];
    char text[512];
    struct diagnostics diagnostics = {0};
    text_format(text, sizeof text, "node: {id: 20}\n%s\n", ports);
    config_release(config_parse("ship.yaml", text, strlen(text), &diagnostics));
    assert_in_range(diagnostics.count, 0, 1);
    text_format(error, sizeof error, "%s", diagnostics.count > 0 ? diagnostics.items[0].text : "");
    diagnostics_free(&diagnostics);
    return error;
}

static const char *error_for(const char *interface, const char *more)
{
    char ports[256];
    text_format(ports, sizeof ports, "can1: {interface: '%s'%s}", interface, more);
    return error_in(ports);
}

TEST(takes_every_form_of_interface)
{
    static const char *const good[] = {"can0",
                                       "vcan-bridge.1",
                                       "slcan://127.0.0.1:4001",
                                       "slcan://[::1]:4001",
                                       "slcan://localhost:1",
                                       "slcan:///dev/ttyACM0",
                                       "slcan:///dev/ttyUSB0@921600",
                                       "slcan:///dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0"};
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_string_equal(error_for(good[i], ", bitrate: 125000"), "");
    }
}

TEST(says_what_is_wrong_with_an_interface)
{
    static const char *const cases[][2] = {
        {"/dev/ttyACM0", "needs slcan:// before its path"},
        {"slcan://dev/ttyACM0", "three slashes"},
        {"slcan://127.0.0.1", "needs a host and a port"},
        {"slcan://127.0.0.1:65536", "needs a host and a port"},
        {"slcan://:4001", "needs a host and a port"},
        {"slcan://", "needs a host and a port"},
        {"slcan:///", "not the path of a serial device"},
        {"slcan:///dev/ttyUSB0@12345", "not a serial speed"},
        {"socket://127.0.0.1:4001", "write can0, slcan://HOST:PORT or"},
        {"can 0", "not a CAN interface"},
        {"a-name-of-16-chr", "at most 15 characters"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(error_for(cases[i][0], ""), "ship.yaml:2:19: ");
        assert_contains(error_for(cases[i][0], ""), cases[i][1]);
    }
    assert_contains(error_for("", ""), "interface");
}

TEST(allows_slcan_only_its_own_bit_rates)
{
    assert_string_equal(error_for("can0", ", bitrate: 83333"), "");
    assert_contains(error_for("slcan:///dev/ttyACM0", ", bitrate: 83333"), "no such bit rate; use");
    assert_contains(error_for("can0", ", bitrate: 125"), "10000");
}

TEST(refuses_both_ports_on_one_interface)
{
    assert_contains(error_in("can1: {interface: can0}\ncan2: {interface: can0}"),
                    "ship.yaml:3:19: can1 is on can0 already");
    assert_contains(error_in("can1: {interface: 'slcan://localhost:1'}\n"
                             "can2: {interface: 'slcan://LOCALHOST:01'}"),
                    "already");
    assert_string_equal(error_in("can1: {interface: 'slcan://localhost:1'}\n"
                                 "can2: {interface: 'slcan://localhost:2'}"),
                        "");
}

RUN_TESTS(cmocka_unit_test(takes_every_form_of_interface),
          cmocka_unit_test(says_what_is_wrong_with_an_interface),
          cmocka_unit_test(allows_slcan_only_its_own_bit_rates),
          cmocka_unit_test(refuses_both_ports_on_one_interface))
