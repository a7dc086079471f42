#include "gateway/base/rush_meter.h"
#include "tests/unit/support/unit.h"

static bool after_a_second_of(struct rush_meter *meter, int64_t per_ms, monotime_t start)
{
    bool is_rush = false;
    for (monotime_t now = start; now < start + SECONDS(1); now += MILLISECONDS(1)) {
        is_rush = rush_meter_count(meter, per_ms, now);
    }
    return is_rush;
}

TEST(a_rush_begins_above_6000_a_second_and_ends_with_it)
{
    struct rush_meter meter = {0};
    assert_false(after_a_second_of(&meter, 6, SECONDS(1)));
    assert_true(after_a_second_of(&meter, 7, SECONDS(2)));
    assert_false(rush_meter_count(&meter, 1, SECONDS(4)));
}

RUN_TESTS(cmocka_unit_test(a_rush_begins_above_6000_a_second_and_ends_with_it))
