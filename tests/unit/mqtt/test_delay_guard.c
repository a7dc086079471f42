/* Commands are refused around an outage, and never on a link that is only slow. */
#include "adapters/mqtt/delay_guard.h"
#include "tests/unit/support/unit.h"

#define TIMEOUT SECONDS(3)
#define STEP MILLISECONDS(10)

enum { MOST_PINGS = 1024 };

/* A link that answers in order. Nothing comes back before `outage_end`. */
struct link {
    struct delay_guard guard;
    monotime_t now;
    monotime_t round_trip;
    monotime_t outage_end;
    monotime_t answer_times[MOST_PINGS];
    int sent;
    int answered;
};

static struct link link_with(monotime_t timeout, monotime_t round_trip)
{
    struct link link = {.round_trip = round_trip};
    delay_guard_start(&link.guard, timeout, 0);
    return link;
}

static void ping_if_due(struct link *link)
{
    if (link->now >= delay_guard_next_ping(&link->guard)) {
        link->answer_times[link->sent++] = link->now + link->round_trip;
        delay_guard_sent(&link->guard, link->sent - link->answered, link->now);
    }
}

/* Returns for how much of the span a command would have been refused. */
static monotime_t run(struct link *link, monotime_t span)
{
    monotime_t refused = 0;
    for (const monotime_t end = link->now + span; link->now < end; link->now += STEP) {
        while (link->now >= link->outage_end && link->answered < link->sent &&
               link->now >= link->answer_times[link->answered]) {
            link->answered++;
            delay_guard_answered(&link->guard, 1, link->now);
        }
        ping_if_due(link);
        refused += delay_guard_is_timely(&link->guard, link->now) ? 0 : STEP;
    }
    return refused;
}

TEST(a_link_that_is_slow_and_grows_slower_refuses_nothing)
{
    struct link link = link_with(TIMEOUT, SECONDS(2));
    for (; link.round_trip <= SECONDS(5); link.round_trip += SECONDS(1)) {
        assert_int_equal(run(&link, SECONDS(30)), 0);
    }
}

TEST(a_link_that_falls_ever_further_behind_is_not_trusted)
{
    struct link link = link_with(TIMEOUT, SECONDS(1));
    for (; link.round_trip <= SECONDS(13); link.round_trip += SECONDS(1)) {
        (void)run(&link, SECONDS(20));
    }
    assert_int_equal(run(&link, SECONDS(30)), SECONDS(30));
}

TEST(after_an_outage_commands_are_refused_for_a_pause_and_a_round_trip)
{
    for (monotime_t outage = TIMEOUT + STEP; outage < SECONDS(20); outage += MILLISECONDS(370)) {
        struct link link = link_with(TIMEOUT, MILLISECONDS(100));
        assert_int_equal(run(&link, SECONDS(10)), 0);
        link.outage_end = link.now + outage;
        (void)run(&link, outage);
        assert_int_equal(run(&link, MILLISECONDS(1100)), MILLISECONDS(1100));
        assert_int_equal(run(&link, SECONDS(10)), 0);
    }
}

TEST(pings_are_mixed_into_a_burst_but_only_so_many)
{
    struct link link = link_with(TIMEOUT, 0);
    for (; link.now < SECONDS(10); link.now += STEP) {
        delay_guard_sent_unconfirmed(&link.guard, 5000);
        ping_if_due(&link);
    }
    assert_int_equal(link.sent, 80);
}

TEST(without_a_timeout_there_is_no_ping_and_no_refusal)
{
    struct link link = link_with(MONOTIME_NEVER, 0);
    delay_guard_sent_unconfirmed(&link.guard, 5000);
    assert_int_equal(run(&link, SECONDS(60)), 0);
    assert_int_equal(link.sent, 0);
}

RUN_TESTS(cmocka_unit_test(a_link_that_is_slow_and_grows_slower_refuses_nothing),
          cmocka_unit_test(a_link_that_falls_ever_further_behind_is_not_trusted),
          cmocka_unit_test(after_an_outage_commands_are_refused_for_a_pause_and_a_round_trip),
          cmocka_unit_test(pings_are_mixed_into_a_burst_but_only_so_many),
          cmocka_unit_test(without_a_timeout_there_is_no_ping_and_no_refusal))
