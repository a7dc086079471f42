/* Rates, queues and retries stay within their bounds. */
#include "adapters/mqtt/backoff.h"
#include "adapters/mqtt/command_desk.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

/* Returns how many of `count` commands were passed on to the CAN thread. */
static size_t offer(struct command_desk *desk, struct exchange *exchange, int count, monotime_t now)
{
    const size_t before = mailbox_count(exchange->requests);
    for (int i = 0; i < count; i++) {
        command_desk_take(desk, &(struct command){0}, &(struct message){0}, true, now);
    }
    return mailbox_count(exchange->requests) - before;
}

static void answer_all(struct command_desk *desk, struct exchange *exchange)
{
    for (struct request *request = NULL; mailbox_take(exchange->requests, &request);) {
        request_answer(request);
    }
    command_desk_collect(desk);
}

TEST(commands_past_the_rate_or_the_unanswered_limit_are_busy_at_once)
{
    struct rig *rig = rig_create(RIG_NODE);
    struct exchange *exchange = rig->exchange;
    struct outbox *outbox = outbox_create(exchange->metrics);
    struct command_desk *desk = command_desk_create(exchange, "ship", outbox);
    assert_int_equal(offer(desk, exchange, 1001, SECONDS(10)), 1000);
    const struct message *first = outbox_first(outbox);
    assert_string_equal(first->topic, "ship/result");
    assert_non_null(memmem(first->payload, first->size, "\"busy\"", 6));
    assert_int_equal(offer(desk, exchange, 100, SECONDS(20)), 24);
    answer_all(desk, exchange);
    assert_int_equal(offer(desk, exchange, 1000, SECONDS(30)), 1000);
    answer_all(desk, exchange);
    assert_int_equal(offer(desk, exchange, 200, SECONDS(30) + MILLISECONDS(100)), 100);
    answer_all(desk, exchange);
    assert_int_equal(rig_losses(rig, "mqtt", "too_many_commands"), 1 + 76 + 100);
    command_desk_destroy(desk);
    outbox_destroy(outbox);
    rig_destroy(rig);
}

TEST(a_full_outbox_counts_what_it_drops)
{
    static const char payload[1024 * 1024];
    struct metrics *metrics = metrics_create();
    struct outbox *outbox = outbox_create(metrics);
    for (int i = 0; i < 5; i++) {
        outbox_add(outbox,
                   &(struct message){.topic = "a", .payload = payload, .size = sizeof payload});
    }
    assert_int_equal(metric_get(metrics_queue_depth(metrics, "mqtt_outbox")), 3);
    assert_int_equal(metric_get(metrics_loss(metrics, "mqtt", "outbox_full")), 2);
    outbox_destroy(outbox);
    metrics_destroy(metrics);
}

/* Fails for five minutes, and returns the last wait. */
static monotime_t keep_failing(struct backoff *backoff, const char *cause, bool was_turned_away)
{
    int lines = 0;
    monotime_t now = backoff->next_attempt;
    for (const monotime_t end = now + SECONDS(300); backoff->next_attempt < end;) {
        now = backoff->next_attempt;
        lines += backoff_failed(backoff, cause, was_turned_away, now);
    }
    assert_int_equal(lines, 1);
    return backoff->next_attempt - now;
}

TEST(retries_slow_down_log_each_cause_once_and_recover_after_a_stable_connection)
{
    struct backoff backoff = {0};
    assert_in_range(keep_failing(&backoff, "absent", false), MILLISECONDS(3750), SECONDS(5));
    assert_in_range(keep_failing(&backoff, "refused", true), SECONDS(45), SECONDS(60));
    backoff_connected(&backoff, SECONDS(1000));
    backoff_lost(&backoff, SECONDS(1001));
    assert_true(backoff.next_attempt > SECONDS(1004));
    backoff_connected(&backoff, SECONDS(2000));
    backoff_lost(&backoff, SECONDS(2010));
    assert_in_range(backoff.next_attempt, SECONDS(2010) + 1, SECONDS(2010) + MILLISECONDS(250));
}

TEST(a_slow_failure_of_the_second_link_leaves_nine_tenths_of_the_time_to_the_first)
{
    struct backoff backoff = {0};
    (void)backoff_failed(&backoff, "no answer", false, SECONDS(15));
    backoff_make_way(&backoff, SECONDS(15), SECONDS(15));
    assert_int_equal(backoff.next_attempt, SECONDS(150));
}

RUN_TESTS(
    cmocka_unit_test(a_slow_failure_of_the_second_link_leaves_nine_tenths_of_the_time_to_the_first),
    cmocka_unit_test(commands_past_the_rate_or_the_unanswered_limit_are_busy_at_once),
    cmocka_unit_test(a_full_outbox_counts_what_it_drops),
    cmocka_unit_test(retries_slow_down_log_each_cause_once_and_recover_after_a_stable_connection))
