/* Expected values come from plain integer arithmetic on numbers that are small enough for it. */
#include <stdlib.h>

#include "gateway/convert/sensor.h"
#include "tests/unit/support/unit.h"

enum { INPUTS = 65536, SCALES = 8, MOST_PAIRS = 6 };

#define PAIRS(...)                                                                                 \
    ((struct scale){(const struct scale_pair[]){__VA_ARGS__},                                      \
                    sizeof((const struct scale_pair[]){__VA_ARGS__}) / sizeof(struct scale_pair)})

static const struct decimal tenth = {1, -1};

/* From `low` to `high`. The seed is fixed, so a failure can be repeated. */
static int64_t draw(uint64_t *seed, int64_t low, int64_t high)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return low + (int64_t)((*seed >> 16) % (uint64_t)(high - low + 1));
}

static int64_t divide_to_nearest(int64_t dividend, int64_t divisor)
{
    const int64_t size = (2 * llabs(dividend) + divisor) / (2 * divisor);
    return dividend < 0 ? -size : size;
}

static int64_t apply(const struct scale *scale, struct decimal in, struct decimal resolution)
{
    int64_t steps = 0;
    assert_true(scale_apply(scale, in, resolution, &steps));
    return steps;
}

/* Whole inputs that cover an i16, and outputs in thousandths that only rise or only fall. */
static struct scale draw_scale(uint64_t *seed, int direction, struct scale_pair *pairs)
{
    const int64_t count = draw(seed, 2, MOST_PAIRS);
    int64_t out = -direction * draw(seed, 0, 1000000000);
    for (int64_t i = 0; i < count; i++) {
        const int64_t place = INT16_MIN + (INPUTS - 1) * i / (count - 1);
        const int64_t shift = i == 0 || i == count - 1 ? 0 : draw(seed, -6000, 6000);
        pairs[i] = (struct scale_pair){{place + shift, 0}, {out, -3}};
        out += direction * draw(seed, 1, draw(seed, 0, 1) == 0 ? 100000 : 2000000000);
    }
    return (struct scale){pairs, (size_t)count};
}

static int64_t expected_steps(const struct scale *scale, int64_t in, int64_t thousandths)
{
    const struct scale_pair *pair = scale->pairs;
    while (in > pair[1].in.digits) {
        pair++;
    }
    const int64_t before = in - pair[0].in.digits;
    const int64_t after = pair[1].in.digits - in;
    return divide_to_nearest(pair[0].out.digits * after + pair[1].out.digits * before,
                             (before + after) * thousandths);
}

TEST(every_input_is_rounded_to_nearest_and_keeps_the_order)
{
    uint64_t seed = 4;
    for (int round = 0; round < SCALES; round++) {
        struct scale_pair pairs[MOST_PAIRS];
        const int direction = round % 2 == 0 ? 1 : -1;
        const struct scale scale = draw_scale(&seed, direction, pairs);
        const struct decimal resolution = {draw(&seed, 1, 250), -3};
        int64_t before = apply(&scale, (struct decimal){INT16_MIN, 0}, resolution);
        for (int64_t in = INT16_MIN; in <= INT16_MAX; in++) {
            const int64_t steps = apply(&scale, (struct decimal){in, 0}, resolution);
            assert_int_equal(steps, expected_steps(&scale, in, resolution.digits));
            assert_true((steps - before) * direction >= 0);
            before = steps;
        }
    }
}

TEST(a_given_pair_is_met_exactly)
{
    uint64_t seed = 17;
    for (int round = 0; round < 1000; round++) {
        struct scale_pair pairs[MOST_PAIRS];
        const struct scale scale = draw_scale(&seed, round % 2 == 0 ? 1 : -1, pairs);
        for (size_t i = 0; i < scale.count; i++) {
            assert_int_equal(apply(&scale, pairs[i].in, (struct decimal){1, -3}),
                             pairs[i].out.digits);
        }
    }
}

TEST(products_beyond_64_bits_stay_exact)
{
    /* Each input is 65537 times a 16-bit one, and 65537 x 65535 is the whole range of a u32. */
    const struct scale scale = PAIRS({{0, 0}, {-1, 12}}, {{UINT32_MAX, 0}, {1, 12}});
    for (int64_t in = 0; in < INPUTS; in++) {
        assert_int_equal(apply(&scale, (struct decimal){in * 65537, 0}, tenth),
                         divide_to_nearest((2 * in - 65535) * INT64_C(10000000000000), 65535));
    }
}

TEST(halves_are_rounded_away_from_zero)
{
    const struct scale scale = PAIRS({{-10, 0}, {-5, 0}}, {{10, 0}, {5, 0}});
    assert_int_equal(apply(&scale, (struct decimal){1, 0}, DECIMAL_ONE), 1);
    assert_int_equal(apply(&scale, (struct decimal){-1, 0}, DECIMAL_ONE), -1);
    assert_int_equal(apply(&scale, (struct decimal){-999, -3}, DECIMAL_ONE), 0);
}

TEST(extreme_numbers_clamp_or_fail_without_overflow)
{
    const struct scale scale = PAIRS({{-45, 0}, {0, 0}}, {{45, 0}, {4095, 0}});
    int64_t steps = 0;
    assert_int_equal(apply(&scale, (struct decimal){1, 308}, DECIMAL_ONE), 4095);
    assert_int_equal(apply(&scale, (struct decimal){INT64_MIN, 0}, DECIMAL_ONE), 0);
    assert_int_equal(apply(&scale, (struct decimal){1, -308}, DECIMAL_ONE), 2048);
    assert_false(scale_apply(&scale, DECIMAL_ONE, (struct decimal){1, -18}, &steps));
    assert_false(
        scale_line(scale.pairs[0], scale.pairs[1], (struct decimal){1, 18}, tenth, &steps));
    assert_int_equal(scale_side(&scale, scale_wrap(&scale, (struct decimal){1, 308})), 1);
}

/* Walks once around the encoder and back to where it started. */
static void check_turn(const struct sensor_definition *definition, int64_t first, int64_t counts,
                       int64_t zero)
{
    struct sensor sensor;
    struct calibration calibration = {.readings[MARK_ZERO] = {true, {zero, 0}}};
    const int direction = definition->is_reversed ? -1 : 1;
    int seams = 0;
    int64_t before = 0;
    assert_int_equal(sensor_prepare(&sensor, definition), SENSOR_OK);
    for (int64_t i = 0; i <= counts; i++) {
        const int64_t reading = first + i % counts;
        int64_t steps = 0;
        assert_int_equal(
            sensor_convert(&sensor, &calibration, (struct decimal){reading, 0}, tenth, &steps),
            QUALITY_GOOD);
        /* Twice the error, in 1/counts of a step, and whole turns aside. */
        const int64_t error =
            (steps * counts - direction * (reading - zero) * 3600) % (3600 * counts);
        assert_true(2 * llabs(error) <= counts || 2 * (3600 * counts - llabs(error)) <= counts);
        const int64_t move = i == 0 ? 0 : (steps - before) * direction;
        assert_true(move == 0 || move == 1 || move == -3599);
        seams += move < 0 ? 1 : 0;
        before = steps;
    }
    assert_int_equal(seams, 1);
}

TEST(wrap_around_has_no_jump_but_its_seam)
{
    uint64_t seed = 360;
    struct sensor_definition compass = {.field = {0, 16, TYPE_U16},
                                        .scale = PAIRS({{0, 0}, {0, 0}}, {{INPUTS, 0}, {360, 0}}),
                                        .is_full_turn = true};
    struct sensor_definition sides = {.field = {0, 16, TYPE_I16},
                                      .scale =
                                          PAIRS({{-32768, 0}, {-180, 0}}, {{32768, 0}, {180, 0}}),
                                      .is_full_turn = true};
    for (int round = 0; round < 2; round++) {
        compass.is_reversed = round == 1;
        sides.is_reversed = round == 1;
        check_turn(&compass, 0, INPUTS, draw(&seed, 0, UINT16_MAX));
        check_turn(&sides, INT16_MIN, INPUTS, draw(&seed, INT16_MIN, INT16_MAX));
    }
}

TEST(a_calibrated_range_keeps_the_order_and_meets_its_marks)
{
    const struct sensor_definition rudder = {
        .field = {0, 16, TYPE_I16},
        .scale = PAIRS({{-32767, 0}, {-180, 0}}, {{32767, 0}, {180, 0}}),
        .minimum = {true, {-45, 0}},
        .maximum = {true, {45, 0}}};
    const struct calibration marks = {{{true, {-8801, 0}}, {true, {300, 0}}, {true, {10007, 0}}}};
    struct sensor sensor;
    assert_int_equal(sensor_prepare(&sensor, &rudder), SENSOR_OK);
    for (int64_t reading = INT16_MIN; reading <= INT16_MAX; reading++) {
        int64_t steps = 0;
        assert_int_equal(
            sensor_convert(&sensor, &marks, (struct decimal){reading, 0}, tenth, &steps),
            QUALITY_GOOD);
        assert_int_equal(steps,
                         divide_to_nearest((reading - 300) * 450, reading < 300 ? 9101 : 9707));
    }
}

TEST(a_field_is_packed_and_extracted_at_any_bit)
{
    struct can_message frame = {0};
    pdo_field_put((struct pdo_field){4, 12, TYPE_I16}, (union number){.integer = -2}, &frame);
    pdo_field_put((struct pdo_field){1, 1, TYPE_BOOL}, (union number){.integer = 1}, &frame);
    pdo_field_put((struct pdo_field){16, 32, TYPE_F32}, (union number){.real = 1.5}, &frame);
    assert_int_equal(frame.length, 6);
    assert_memory_equal(frame.data, "\xE2\xFF\x00\x00\xC0\x3F\x00\x00", 8);
    assert_int_equal(pdo_field_get((struct pdo_field){4, 12, TYPE_I16}, &frame).integer, -2);
    assert_int_equal(pdo_field_get((struct pdo_field){0, 64, TYPE_U64}, &frame).integer,
                     0x3FC00000FFE2);
}

RUN_TESTS(cmocka_unit_test(every_input_is_rounded_to_nearest_and_keeps_the_order),
          cmocka_unit_test(a_given_pair_is_met_exactly),
          cmocka_unit_test(products_beyond_64_bits_stay_exact),
          cmocka_unit_test(halves_are_rounded_away_from_zero),
          cmocka_unit_test(extreme_numbers_clamp_or_fail_without_overflow),
          cmocka_unit_test(wrap_around_has_no_jump_but_its_seam),
          cmocka_unit_test(a_calibrated_range_keeps_the_order_and_meets_its_marks),
          cmocka_unit_test(a_field_is_packed_and_extracted_at_any_bit))
