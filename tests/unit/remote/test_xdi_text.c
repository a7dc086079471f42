/* Headlines as in the XDi-net manual's chapter 6. The CRCs are from Python's binascii.crc_hqx. */
#include "tests/unit/remote/bench.h"

#define UNLOCK "606#231F4001FFFFFF7F"
#define LOCK "606#231F400100000080"
#define LOCK_REPLY "586#601F400100000000"
#define ASK_SELECTION "606#4001410100000000"

static void keep_outcome(void *context, const struct outcome *outcome, monotime_t now)
{
    (void)now;
    *(struct outcome *)context = *outcome;
}

static point_id point_of(const struct bench *bench, const char *name)
{
    return catalog_find(bench->config.catalog, name);
}

/* A text, or with NULL the line. The outcome is REQUEST_CONFLICT until it is known. */
static void write_headline(struct bench *bench, const char *text, int line, struct outcome *outcome)
{
    const struct point_write write = {
        point_of(bench, text != NULL ? "wing/headline/1/text" : "wing/headline/1/line"),
        {.integer = line},
        text};
    *outcome = (struct outcome){.error = REQUEST_CONFLICT};
    assert_int_not_equal(write.point, POINT_NONE);
    if (xdi_commissioning_check(bench->commissioning, bench->units[0], &write, outcome)) {
        xdi_commissioning_begin(bench->commissioning, bench->units[0], &write,
                                (struct write_ticket){outcome, keep_outcome}, bench->now);
    }
    bench_poll(bench);
}

static void expect_headline(struct bench *bench, int line, const char *text, enum quality quality)
{
    char shown[POINT_TEXT_SIZE];
    struct image *image = bench->context.image;
    const struct sample selection =
        image_read(image, point_of(bench, "wing/headline/1/line"), bench->now);
    assert_int_equal(selection.number.integer, line);
    assert_int_equal(selection.quality, quality);
    assert_int_equal(
        image_read_text(image, point_of(bench, "wing/headline/1/text"), bench->now, shown).quality,
        quality);
    assert_string_equal(shown, text);
}

/* Room for 10 characters, 5 fixed lines. */
static void answer_limits(struct bench *bench, const char *custom_count)
{
    bench_exchange(bench, "606#4001410200000000", "586#4F0141020A000000");
    bench_exchange(bench, "606#4001410300000000", "586#4F01410305000000");
    bench_exchange(bench, "606#4001410400000000", custom_count);
}

/* Fixed line 4, which is "Rudder". The label and the unit do not exist. */
static void appear(struct bench *bench)
{
    xdi_commissioning_unit_ready(bench->commissioning, bench->units[0]);
    bench_poll(bench);
    bench_exchange(bench, ASK_SELECTION, "586#4F01410114000000");
    bench_exchange(bench, "606#4011410100000000", "586#8011410100000206");
    bench_exchange(bench, "606#4031410100000000", "586#8031410100000206");
    bench_exchange(bench, "606#A40141147F000000", "586#C201411407000000");
    bench_exchange(bench, "606#A300000000000000", "586#8152756464657200");
    bench_exchange(bench, "606#A2017F0000000000", "586#C100000000000000");
    assert_string_equal(wire_take(&bench->wires[PORT_CAN1], "606#A1"), "606#A100000000000000");
}

TEST(section_6_1_1_selects_a_fixed_line_and_then_reads_its_text)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    struct outcome outcome;
    write_headline(bench, NULL, 4, &outcome);
    answer_limits(bench, "586#4F01410400000000");
    bench_exchange(bench, UNLOCK, LOCK_REPLY);
    bench_exchange(bench, "606#2F01410114000000", "586#6001410100000000");
    bench_exchange(bench, LOCK, LOCK_REPLY);
    assert_int_equal(outcome.error, REQUEST_OK);
    bench_exchange(bench, ASK_SELECTION, "586#4F01410114000000");
    bench_exchange(bench, "606#A40141147F000000", "586#4301411450532020");
    expect_headline(bench, 4, "PS", QUALITY_GOOD);
    bench_destroy(bench);
}

TEST(a_configured_text_is_written_counted_and_selected)
{
    struct bench *bench = bench_create("wing: {node: 6, headlines: {1: Rudder PS}}");
    appear(bench);
    answer_limits(bench, "586#4F01410400000000");
    bench_exchange(bench, UNLOCK, LOCK_REPLY);
    bench_exchange(bench, "606#C60141310A000000", "586#A40141317F000000");
    bench_exchange(bench, "606#0152756464657220 606#8250530000000000", "586#A2027F0000000000");
    bench_exchange(bench, "606#D168630000000000", "586#A100000000000000");
    bench_exchange(bench, "606#2F01410401000000", "586#6001410400000000");
    bench_exchange(bench, "606#2F01410131000000", "586#6001410100000000");
    bench_exchange(bench, LOCK, LOCK_REPLY);
    expect_headline(bench, 33, "Rudder PS", QUALITY_GOOD);
    bench_exchange(bench, "", "");
    assert_string_equal(bench_events(bench), "");
    bench_destroy(bench);
}

TEST(a_short_text_is_padded_by_characters_and_other_custom_lines_stay_counted)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    struct outcome outcome;
    write_headline(bench, "R\xC3\xB8r", 0, &outcome);
    answer_limits(bench, "586#4F01410403000000");
    bench_exchange(bench, UNLOCK, LOCK_REPLY);
    bench_exchange(bench, "606#C601413106000000", "586#A40141317F000000");
    bench_exchange(bench, "606#8152C3B872200000", "586#A2017F0000000000");
    bench_exchange(bench, "606#C522E20000000000", "586#A100000000000000");
    bench_exchange(bench, "606#2F01410403000000", "586#6001410400000000");
    bench_exchange(bench, "606#2F01410131000000", "586#6001410100000000");
    bench_exchange(bench, LOCK, LOCK_REPLY);
    assert_int_equal(outcome.error, REQUEST_OK);
    expect_headline(bench, 33, "R\xC3\xB8r", QUALITY_GOOD);
    bench_destroy(bench);
}

TEST(what_is_already_shown_is_not_written_and_goes_stale_with_the_unit)
{
    const char *const entries[] = {"wing: {node: 6, headlines: {1: 4}}",
                                   "wing: {node: 6, headlines: {1: Rudder}}"};
    for (size_t i = 0; i < 2; i++) {
        struct bench *bench = bench_create(entries[i]);
        bench_receive(bench, PORT_CAN1, "706#05");
        appear(bench);
        expect_headline(bench, 4, "Rudder", QUALITY_GOOD);
        bench_advance(bench, SECONDS(10));
        bench_exchange(bench, "", "");
        expect_headline(bench, 4, "Rudder", QUALITY_STALE);
        bench_destroy(bench);
    }
}

TEST(a_line_or_text_that_the_indicator_cannot_show_is_refused)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    const struct {
        const char *text;
        int line;
    } cases[] = {{NULL, 6}, {NULL, 34}, {"12345678901", 0}};
    struct outcome outcome;
    for (size_t i = 0; i < 3; i++) {
        write_headline(bench, cases[i].text, cases[i].line, &outcome);
        answer_limits(bench, "586#4F01410401000000");
        assert_int_equal(outcome.error, REQUEST_OUT_OF_RANGE);
        bench_exchange(bench, ASK_SELECTION, "586#4F01410100000000");
        expect_headline(bench, 0, "", QUALITY_GOOD);
    }
    const char *const flawed[] = {"a\nb", "\xC3", "123456789012345678901234567890123",
                                  "øøøøøøøøøøøøøøøøøøøøøø"};
    for (size_t i = 0; i < 4; i++) {
        write_headline(bench, flawed[i], 0, &outcome);
        assert_int_equal(outcome.error, REQUEST_BAD_VALUE);
    }
    bench_exchange(bench, "", "");
    bench_destroy(bench);
}

TEST(a_configured_text_that_the_line_cut_short_is_written_when_the_unit_is_back)
{
    struct bench *bench = bench_create("wing: {node: 6, headlines: {1: Rudder PS}}");
    appear(bench);
    bench_set_line(bench, PORT_CAN1, false);
    bench_set_line(bench, PORT_CAN1, true);
    wire_clear(&bench->wires[PORT_CAN1]);
    appear(bench);
    answer_limits(bench, "586#4F01410400000000");
    bench_exchange(bench, UNLOCK, "");
    bench_destroy(bench);
}

TEST(a_configured_list_that_the_indicator_lacks_is_reported)
{
    struct bench *bench = bench_create("wing: {node: 6, labels: {1: Port}}");
    appear(bench);
    assert_contains(bench_events(bench), "/text_failed: wing (node 6 on can1): wing/label/1/text "
                                         "is not as configured: node 6 on can1 refused");
    bench_destroy(bench);
}

TEST(a_write_is_answered_even_when_the_gateway_ends)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    struct outcome first;
    struct outcome second;
    write_headline(bench, NULL, 4, &first);
    write_headline(bench, "text", 0, &second);
    assert_int_equal(second.error, REQUEST_BUSY);
    bench_destroy(bench);
    assert_int_equal(first.error, REQUEST_BUS_DOWN);
}

TEST(a_list_without_a_count_of_custom_lines_still_takes_a_text)
{
    struct bench *bench = bench_create("wing: {node: 6, headlines: {1: Rudder PS}}");
    appear(bench);
    answer_limits(bench, "586#8001410411000906");
    bench_exchange(bench, UNLOCK, LOCK_REPLY);
    bench_exchange(bench, "606#C60141310A000000", "586#A40141317F000000");
    bench_exchange(bench, "606#0152756464657220 606#8250530000000000", "586#A2027F0000000000");
    bench_exchange(bench, "606#D168630000000000", "586#A100000000000000");
    bench_exchange(bench, "606#2F01410401000000", "586#8001410411000906");
    bench_exchange(bench, "606#2F01410131000000", "586#6001410100000000");
    bench_exchange(bench, LOCK, LOCK_REPLY);
    expect_headline(bench, 33, "Rudder PS", QUALITY_GOOD);
    bench_destroy(bench);
}

TEST(the_texts_of_a_unit_without_a_heartbeat_go_stale_with_its_device)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    appear(bench);
    expect_headline(bench, 4, "Rudder", QUALITY_GOOD);
    xdi_commissioning_unit_gone(bench->commissioning, bench->units[0], bench->now);
    expect_headline(bench, 4, "Rudder", QUALITY_STALE);
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(section_6_1_1_selects_a_fixed_line_and_then_reads_its_text),
    cmocka_unit_test(a_configured_text_is_written_counted_and_selected),
    cmocka_unit_test(a_short_text_is_padded_by_characters_and_other_custom_lines_stay_counted),
    cmocka_unit_test(what_is_already_shown_is_not_written_and_goes_stale_with_the_unit),
    cmocka_unit_test(a_line_or_text_that_the_indicator_cannot_show_is_refused),
    cmocka_unit_test(a_configured_text_that_the_line_cut_short_is_written_when_the_unit_is_back),
    cmocka_unit_test(a_configured_list_that_the_indicator_lacks_is_reported),
    cmocka_unit_test(a_write_is_answered_even_when_the_gateway_ends),
    cmocka_unit_test(a_list_without_a_count_of_custom_lines_still_takes_a_text),
    cmocka_unit_test(the_texts_of_a_unit_without_a_heartbeat_go_stale_with_its_device))
