#include <unistd.h>

#include "adapters/mqtt/point_feed.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/text.h"
#include "gateway/image/image_json.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define RPM "propeller_rpm/1/actual"
#define CONFIG(mqtt, points)                                                                       \
    RIG_NODE "mqtt: {exclude: ['gateway/#'" mqtt "]}\npoints: {" points "}\n"
#define FILTERED(filters) CONFIG("", RPM ": {" filters "}")

static struct rig *rig;
static struct point_feed *feed;
static int doorbell;

static void start(const char *yaml)
{
    rig = rig_start(yaml);
    doorbell = doorbell_create();
    feed = point_feed_create(
        (struct feed_settings){.part = "feed", .depth = 8, .refresh = SECONDS(10)}, rig->config,
        rig->exchange->image, rig->exchange->metrics, doorbell);
    point_feed_start_over(feed);
    assert_false(point_feed_next(feed, rig->now, &(struct feed_item){0}));
}

static int stop(void **state)
{
    (void)state;
    point_feed_destroy(feed);
    rig_destroy(rig);
    close(doorbell);
    return 0;
}

static void send_rpm(unsigned steps)
{
    char frame[CAN_MESSAGE_TEXT_SIZE];
    text_format(frame, sizeof frame, "205#05813002%02X%02X0000", steps & 0xFF, steps >> 8);
    rig_receive(rig, PORT_CAN1, frame);
}

/* Up to `count` items, as in "41.0 good; null invalid; ". */
static const char *some_told(int count)
{
    static char memory[1024];
    struct buffer out = buffer_over(memory, sizeof memory);
    for (struct feed_item item; count-- > 0 && point_feed_next(feed, rig->now, &item);) {
        char json[64];
        struct buffer value = buffer_over(json, sizeof json);
        json_put_sample_value(&value, &item.sample, item.text);
        buffer_format(&out, "%s %s%s; ", strchr(json, ':') + 1, quality_name(item.sample.quality),
                      item.is_withdrawn ? " withdrawn" : "");
    }
    return memory;
}

static const char *told(void)
{
    return some_told(100);
}

/* Lets time pass as a reader would, and returns the first that it is told within `span`. */
static const char *told_within(monotime_t span)
{
    const monotime_t end = rig->now + span;
    const char *text = told();
    while (text[0] == '\0' && rig->now < end) {
        rig_advance(rig, monotime_earlier(point_feed_deadline(feed), end) - rig->now);
        text = told();
    }
    return text;
}

TEST(a_steady_value_is_repeated_within_ten_seconds_and_a_setting_never)
{
    start(FILTERED("timeout: 1h"));
    send_rpm(410);
    rig_receive(rig, PORT_CAN1, "205#050A350228000000");
    assert_string_equal(told(), "41.0 good; 40 good; ");
    for (int i = 0; i < 5; i++) {
        assert_string_equal(told_within(SECONDS(9)), "");
        assert_string_equal(told_within(SECONDS(1)), "41.0 good; ");
    }
}

TEST(a_stale_value_is_told_once)
{
    start(FILTERED(""));
    send_rpm(410);
    assert_string_equal(told(), "41.0 good; ");
    assert_string_equal(told_within(SECONDS(4)), "41.0 stale; ");
    assert_string_equal(told_within(SECONDS(60)), "");
}

TEST(the_last_value_of_a_burst_follows_when_the_interval_ends)
{
    start(FILTERED("min_interval: 1s"));
    for (unsigned steps = 1; steps <= 5; steps++) {
        send_rpm(steps);
    }
    assert_string_equal(told(), "0.1 good; ");
    assert_string_equal(told_within(MILLISECONDS(999)), "");
    assert_string_equal(told_within(MILLISECONDS(20)), "0.5 good; ");
}

TEST(a_long_interval_also_spaces_the_refresh)
{
    start(FILTERED("min_interval: 1min, timeout: 1h"));
    send_rpm(1);
    assert_string_equal(told(), "0.1 good; ");
    assert_string_equal(told_within(SECONDS(59)), "");
    assert_string_equal(told_within(SECONDS(2)), "0.1 good; ");
}

TEST(the_deadband_counts_from_the_value_that_was_told_and_a_small_change_follows_later)
{
    start(FILTERED("deadband: 0.3, timeout: 1h"));
    for (unsigned steps = 10; steps <= 14; steps++) {
        send_rpm(steps);
    }
    assert_string_equal(told(), "1.0 good; 1.3 good; ");
    assert_string_equal(told_within(SECONDS(10)), "1.4 good; ");
}

TEST(a_setting_inside_the_deadband_is_told_in_the_end)
{
    start(CONFIG("", "dimmer/0/level: {deadband: 5}"));
    rig_receive(rig, PORT_CAN1, "205#050A350228000000");
    rig_receive(rig, PORT_CAN1, "205#050A350229000000");
    assert_string_equal(told(), "40 good; ");
    assert_string_equal(told_within(SECONDS(11)), "41 good; ");
}

TEST(no_filter_holds_back_a_change_of_quality)
{
    start(FILTERED("deadband: 1000, min_interval: 1h"));
    send_rpm(1);
    send_rpm(0x7FFF);
    send_rpm(0x7FFE);
    send_rpm(2);
    send_rpm(3);
    assert_string_equal(told(), "0.1 good; null invalid; null over_range; 0.2 good; ");
    assert_string_equal(told_within(SECONDS(4)), "0.3 stale; ");
}

TEST(a_change_that_times_out_while_the_reader_has_no_room_is_never_told_as_good)
{
    start(FILTERED(""));
    send_rpm(1);
    send_rpm(2);
    send_rpm(3);
    assert_string_equal(some_told(1), "0.1 good; ");
    rig_advance(rig, SECONDS(5));
    assert_string_equal(told(), "0.3 stale; ");
}

TEST(no_older_change_follows_a_read_out_of_turn)
{
    start(FILTERED(""));
    send_rpm(1);
    rig_advance(rig, MILLISECONDS(1));
    send_rpm(2);
    struct feed_item item;
    point_feed_read(feed, rig_point(rig, RPM), rig->now, &item);
    assert_int_equal(item.sample.number.integer, 2);
    assert_string_equal(told(), "");
    assert_int_equal(rig_losses(rig, "feed", "superseded"), 1);
}

TEST(a_held_value_leaves_even_while_other_changes_never_end)
{
    start(CONFIG("", "dimmer/0/level: {min_interval: 1s}"));
    rig_receive(rig, PORT_CAN1, "205#050A350228000000");
    rig_receive(rig, PORT_CAN1, "205#050A350229000000");
    assert_string_equal(told(), "40 good; ");
    int times_told = 0;
    for (unsigned steps = 0; steps < 20; steps++) {
        send_rpm(steps);
        rig_advance(rig, MILLISECONDS(100));
        times_told += strcmp(some_told(1), "41 good; ") == 0;
    }
    assert_int_equal(times_told, 1);
}

TEST(starting_over_gives_the_present_and_not_what_happened_during_the_pause)
{
    start(FILTERED("min_interval: 1h"));
    send_rpm(1);
    assert_string_equal(told(), "0.1 good; ");
    point_feed_pause(feed);
    send_rpm(2);
    send_rpm(3);
    assert_string_equal(told(), "");
    point_feed_start_over(feed);
    assert_string_equal(told(), "0.3 good; ");
}

TEST(a_reload_withdraws_a_point_as_stale_and_can_bring_it_back)
{
    const char *messages = NULL;
    start(CONFIG("", ""));
    send_rpm(1);
    assert_string_equal(told(), "0.1 good; ");
    assert_true(rig_reload(rig, CONFIG(", " RPM, ""), &messages));
    point_feed_reload(feed, rig->config, rig->now);
    send_rpm(2);
    assert_string_equal(told(), "0.2 stale withdrawn; ");
    assert_true(rig_reload(rig, CONFIG("", ""), &messages));
    point_feed_reload(feed, rig->config, rig->now);
    assert_string_equal(told(), "0.2 good; ");
}

TEST(finishing_tells_a_held_setting_and_makes_live_values_stale)
{
    start(CONFIG("", "dimmer/0/level: {min_interval: 1h}"));
    rig_receive(rig, PORT_CAN1, "205#050A350228000000");
    rig_receive(rig, PORT_CAN1, "205#050A350229000000");
    assert_string_equal(told(), "40 good; ");
    send_rpm(1);
    point_feed_finish(feed);
    assert_string_equal(told(), "0.1 good; 0.1 stale; 41 good; ");
}

#define FEED_TEST(name) cmocka_unit_test_teardown(name, stop)

RUN_TESTS(
    FEED_TEST(a_steady_value_is_repeated_within_ten_seconds_and_a_setting_never),
    FEED_TEST(a_stale_value_is_told_once),
    FEED_TEST(the_last_value_of_a_burst_follows_when_the_interval_ends),
    FEED_TEST(a_long_interval_also_spaces_the_refresh),
    FEED_TEST(the_deadband_counts_from_the_value_that_was_told_and_a_small_change_follows_later),
    FEED_TEST(a_setting_inside_the_deadband_is_told_in_the_end),
    FEED_TEST(no_filter_holds_back_a_change_of_quality),
    FEED_TEST(a_change_that_times_out_while_the_reader_has_no_room_is_never_told_as_good),
    FEED_TEST(no_older_change_follows_a_read_out_of_turn),
    FEED_TEST(a_held_value_leaves_even_while_other_changes_never_end),
    FEED_TEST(starting_over_gives_the_present_and_not_what_happened_during_the_pause),
    FEED_TEST(a_reload_withdraws_a_point_as_stale_and_can_bring_it_back),
    FEED_TEST(finishing_tells_a_held_setting_and_makes_live_values_stale))
