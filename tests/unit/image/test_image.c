#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "gateway/base/doorbell.h"
#include "gateway/image/image.h"
#include "gateway/image/image_json.h"
#include "tests/unit/support/unit.h"

enum { RUDDER, PITCH, PRESSURE, NAME, DEPTH = 4 };

static struct {
    struct catalog *catalog;
    struct metrics *metrics;
    struct image *image;
    struct subscription *changes;
    int doorbell;
} fixture;

static void open_image(void)
{
    struct point angle = point_define(OWNER_DIRECTORY, POINT_LIVE, TYPE_I16);
    angle.markers = MARKERS_I16;
    angle.resolution.exponent = -1;
    angle.unit = "deg";
    fixture.catalog = catalog_create(NULL);
    catalog_add(fixture.catalog, "rudder", angle);
    catalog_add(fixture.catalog, "pitch", angle);
    catalog_add(fixture.catalog, "pressure", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_F32));
    catalog_add(fixture.catalog, "name", point_define(OWNER_DEVICES, POINT_SETTING, TYPE_STRING));
    fixture.metrics = metrics_create();
    fixture.image = image_create(fixture.catalog, fixture.metrics);
    fixture.doorbell = doorbell_create();
    fixture.changes = image_subscribe(fixture.image, "test", DEPTH, fixture.doorbell);
}

static void close_image(void)
{
    image_destroy(fixture.image);
    metrics_destroy(fixture.metrics);
    catalog_destroy(fixture.catalog);
    close(fixture.doorbell);
}

static void put(point_id point, int64_t steps, monotime_t now)
{
    image_put(fixture.image, point, (union number){.integer = steps}, QUALITY_GOOD,
              (struct origin){.node = 5}, now);
}

/* Such as "rudder=1 good, pitch=2 stale". */
static const char *take(size_t most, monotime_t now)
{
    static char memory[1000];
    struct buffer out = buffer_over(memory, sizeof memory);
    struct sample samples[16];
    const size_t count = subscription_take(fixture.changes, now, samples, most);
    for (size_t i = 0; i < count; i++) {
        buffer_format(&out, "%s%s=%lld %s", i > 0 ? ", " : "",
                      catalog_get(fixture.catalog, samples[i].point)->name,
                      (long long)samples[i].number.integer, quality_name(samples[i].quality));
    }
    return memory;
}

static const char *json_of(point_id point, monotime_t now)
{
    static char memory[1000];
    struct buffer out = buffer_over(memory, sizeof memory);
    char text[POINT_TEXT_SIZE];
    const struct sample sample = image_read_text(fixture.image, point, now, text);
    json_put_sample(&out, &sample, text);
    return memory;
}

static bool was_rung(void)
{
    const bool rung = poll(&(struct pollfd){fixture.doorbell, POLLIN, 0}, 1, 0) == 1;
    doorbell_clear(fixture.doorbell);
    return rung;
}

TEST(a_value_goes_stale_for_readers_even_if_the_writer_never_runs_again)
{
    open_image();
    image_set_clock(fixture.image, SECONDS(1), INT64_C(1772360102123000));
    put(RUDDER, 410, SECONDS(1));
    assert_string_equal(json_of(RUDDER, SECONDS(4)),
                        "\"value\":41.0,\"unit\":\"deg\",\"quality\":\"stale\","
                        "\"ts\":\"2026-03-01T10:15:02.123Z\",\"source\":5");
    close_image();
}

TEST(a_marker_has_no_value_not_even_when_it_goes_stale)
{
    open_image();
    put(RUDDER, 410, 0);
    put(RUDDER, 0x7FFF, 0);
    assert_contains(json_of(RUDDER, 0), "null,\"unit\":\"deg\",\"quality\":\"invalid\"");
    assert_contains(json_of(RUDDER, SECONDS(3)), "null,\"unit\":\"deg\",\"quality\":\"stale\"");
    close_image();
}

TEST(nan_and_the_infinities_are_not_good)
{
    open_image();
    const double reals[] = {(double)NAN, (double)INFINITY, -(double)INFINITY, 1.5};
    const char *const qualities[] = {"invalid", "over_range", "under_range", "good"};
    for (size_t i = 0; i < 4; i++) {
        image_put(fixture.image, PRESSURE, (union number){.real = reals[i]}, QUALITY_GOOD,
                  (struct origin){0}, 0);
        assert_string_equal(quality_name(image_read(fixture.image, PRESSURE, 0).quality),
                            qualities[i]);
    }
    close_image();
}

TEST(only_changes_of_value_or_quality_are_announced)
{
    open_image();
    put(RUDDER, 1, 0);
    put(RUDDER, 1, SECONDS(1));
    put(RUDDER, 2, SECONDS(2));
    assert_string_equal(take(16, SECONDS(2)), "rudder=1 good, rudder=2 good");
    assert_int_equal(image_poll(fixture.image, SECONDS(3)), SECONDS(5));
    assert_int_equal(image_poll(fixture.image, SECONDS(5)), MONOTIME_NEVER);
    put(RUDDER, 2, SECONDS(6));
    assert_string_equal(take(16, SECONDS(6)), "rudder=2 stale, rudder=2 good");
    close_image();
}

TEST(past_its_depth_the_newest_value_wins_and_no_older_one_follows_it)
{
    open_image();
    for (int steps = 1; steps <= 9; steps++) {
        put(RUDDER, steps, 0);
    }
    assert_string_equal(take(2, 0), "rudder=1 good, rudder=2 good");
    put(RUDDER, 10, 0);
    put(PITCH, 7, 0);
    assert_string_equal(take(16, 0), "rudder=3 good, rudder=4 good, rudder=10 good, pitch=7 good");
    assert_int_equal(metric_get(metrics_loss(fixture.metrics, "test", "superseded")), 5);
    close_image();
}

TEST(a_change_that_waited_past_its_timeout_is_never_handed_out_as_good)
{
    open_image();
    put(RUDDER, 1, 0);
    put(PITCH, 2, 0);
    put(PITCH, 2, SECONDS(2));
    assert_string_equal(take(16, SECONDS(4)), "rudder=1 stale, pitch=2 good");
    close_image();
}

TEST(the_doorbell_rings_once_for_a_batch_and_again_after_it_was_taken)
{
    open_image();
    put(RUDDER, 1, 0);
    image_flush(fixture.image);
    assert_true(was_rung());
    put(RUDDER, 2, 0);
    image_flush(fixture.image);
    assert_false(was_rung());
    (void)take(16, 0);
    put(RUDDER, 3, 0);
    image_flush(fixture.image);
    assert_true(was_rung());
    close_image();
}

TEST(starting_over_gives_the_present_sample_of_every_known_point)
{
    open_image();
    subscription_pause(fixture.changes);
    put(PITCH, 1, 0);
    put(PITCH, 2, 0);
    assert_string_equal(take(16, 0), "");
    subscription_start_over(fixture.changes);
    assert_string_equal(take(16, 0), "pitch=2 good");
    close_image();
}

TEST(a_number_is_never_shown_in_a_scale_that_came_after_it)
{
    open_image();
    put(RUDDER, 1234, 0);
    image_describe(fixture.image, RUDDER, (struct decimal){1, -3}, "bar", 0);
    assert_contains(json_of(RUDDER, 0), "null,\"unit\":\"bar\",\"quality\":\"stale\"");
    put(RUDDER, 1234, 0);
    assert_contains(json_of(RUDDER, 0), "1.234,\"unit\":\"bar\",\"quality\":\"good\"");
    close_image();
}

TEST(a_text_ends_at_its_nul_and_goes_stale_with_its_source)
{
    open_image();
    image_mark_stale(fixture.image, NAME, 0);
    assert_contains(json_of(NAME, 0), "\"none\",\"ts\":null");
    image_put_text(fixture.image, NAME, "XDi\0junk", 8, (struct origin){.node = 6}, 0);
    assert_contains(json_of(NAME, SECONDS(1000)), "\"XDi\",\"unit\":\"\",\"quality\":\"good\"");
    image_mark_stale(fixture.image, NAME, 0);
    assert_contains(json_of(NAME, 0), "\"XDi\",\"unit\":\"\",\"quality\":\"stale\"");
    close_image();
}

TEST(changes_right_after_starting_over_are_not_merged)
{
    open_image();
    put(RUDDER, 1, 0);
    subscription_start_over(fixture.changes);
    put(RUDDER, 2, 0);
    put(RUDDER, 3, 0);
    assert_string_equal(take(16, 0), "rudder=1 good, rudder=2 good, rudder=3 good");
    close_image();
}

TEST(a_point_that_a_reload_is_about_to_add_reads_as_never_received)
{
    open_image();
    const struct sample sample = image_read(fixture.image, NAME + 1, SECONDS(1));
    assert_int_equal(sample.quality, QUALITY_NONE);
    assert_string_equal(sample.unit, "");
    close_image();
}

RUN_TESTS(cmocka_unit_test(a_value_goes_stale_for_readers_even_if_the_writer_never_runs_again),
          cmocka_unit_test(a_marker_has_no_value_not_even_when_it_goes_stale),
          cmocka_unit_test(nan_and_the_infinities_are_not_good),
          cmocka_unit_test(only_changes_of_value_or_quality_are_announced),
          cmocka_unit_test(past_its_depth_the_newest_value_wins_and_no_older_one_follows_it),
          cmocka_unit_test(a_change_that_waited_past_its_timeout_is_never_handed_out_as_good),
          cmocka_unit_test(the_doorbell_rings_once_for_a_batch_and_again_after_it_was_taken),
          cmocka_unit_test(starting_over_gives_the_present_sample_of_every_known_point),
          cmocka_unit_test(a_number_is_never_shown_in_a_scale_that_came_after_it),
          cmocka_unit_test(a_text_ends_at_its_nul_and_goes_stale_with_its_source),
          cmocka_unit_test(changes_right_after_starting_over_are_not_merged),
          cmocka_unit_test(a_point_that_a_reload_is_about_to_add_reads_as_never_received))
