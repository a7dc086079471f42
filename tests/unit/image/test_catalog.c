#include "gateway/base/text.h"
#include "gateway/image/catalog.h"
#include "gateway/image/events.h"
#include "tests/unit/support/unit.h"

static point_id add(struct catalog *catalog, const char *name)
{
    return catalog_add(catalog, name, point_define(OWNER_CONVERTER, POINT_LIVE, TYPE_I16));
}

TEST(patterns_match_as_in_mqtt)
{
    assert_true(point_pattern_matches("dimmer/+/level", "dimmer/10/level"));
    assert_true(point_pattern_matches("#", "dimmer/1/level"));
    assert_true(point_pattern_matches("wing/#", "wing"));
    assert_false(point_pattern_matches("wing/#", "wing2/rotation"));
    assert_false(point_pattern_matches("dimmer/+", "dimmer/1/level"));
    assert_false(point_pattern_matches("dimmer/1/level", "dimmer/1/level2"));
    assert_false(point_pattern_is_valid("dimmer/#/level"));
    assert_false(point_pattern_is_valid("dim+/1"));
}

TEST(a_name_cannot_hold_a_wildcard_or_an_empty_level)
{
    const char *const bad[] = {"", "a//b", "/a", "a/", "a/+", "#", "a b", "$SYS", "a\xC2\xB0"};
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        assert_false(point_name_is_valid(bad[i]));
    }
    assert_true(point_name_is_valid("Tank-2/level_1.5"));
}

TEST(a_name_keeps_its_number_in_the_next_catalog)
{
    struct catalog *first = catalog_create(NULL);
    assert_int_equal(add(first, "gone"), 0);
    assert_int_equal(add(first, "kept"), 1);
    assert_int_equal(add(first, "kept"), POINT_NONE);
    struct catalog *next = catalog_create(first);
    assert_int_equal(add(next, "new"), 2);
    assert_int_equal(add(next, "kept"), 1);
    assert_null(catalog_get(next, 0));
    assert_int_equal(catalog_find(next, "gone"), POINT_NONE);
    catalog_destroy(first);
    catalog_destroy(next);
}

TEST(a_long_name_gets_no_suggestion_from_far_away)
{
    struct catalog *catalog = catalog_create(NULL);
    (void)add(catalog, "propeller_thrust_percent/15/band1_text_control");
    assert_non_null(catalog_closest(catalog, "propellor_trust_percent/15/band1_txt_control"));
    assert_null(catalog_closest(catalog, "propeller_thrust_percent/15/band1_xxxxxxxxxxxx"));
    catalog_destroy(catalog);
}

TEST(finds_every_name_after_it_has_grown)
{
    struct catalog *catalog = catalog_create(NULL);
    for (int pass = 0; pass < 2; pass++) {
        for (unsigned id = 0; id < 40000; id++) {
            char name[32];
            text_format(name, sizeof name, "tank/%u", id);
            assert_int_equal(pass == 0 ? add(catalog, name) : catalog_find(catalog, name), id);
        }
    }
    catalog_destroy(catalog);
}

TEST(a_reader_of_events_that_falls_behind_sees_the_gap_and_it_is_counted)
{
    struct metrics *metrics = metrics_create();
    struct events *events = events_create(metrics);
    struct event event;
    uint64_t cursor = 0;
    events_report(events, (struct event){.type = "test"}, "first");
    assert_true(events_next(events, &cursor, &event));
    assert_false(events_next(events, &cursor, &event));
    for (int i = 1; i <= EVENTS_KEPT + 3; i++) {
        events_report(events, (struct event){.type = "test"}, "number %d", i);
    }
    assert_true(events_next(events, &cursor, &event));
    assert_string_equal(event.message, "number 4");
    assert_int_equal(metric_get(metrics_loss(metrics, "events", "overrun")), 3);
    events_destroy(events);
    metrics_destroy(metrics);
}

RUN_TESTS(cmocka_unit_test(patterns_match_as_in_mqtt),
          cmocka_unit_test(a_name_cannot_hold_a_wildcard_or_an_empty_level),
          cmocka_unit_test(a_name_keeps_its_number_in_the_next_catalog),
          cmocka_unit_test(a_long_name_gets_no_suggestion_from_far_away),
          cmocka_unit_test(finds_every_name_after_it_has_grown),
          cmocka_unit_test(a_reader_of_events_that_falls_behind_sees_the_gap_and_it_is_counted))
