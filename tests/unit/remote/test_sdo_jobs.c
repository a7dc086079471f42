/* Queues and locked writes. Node 121 and its frames are those of the XDi-net manual's 4.5.1. */
#include "tests/unit/remote/bench.h"

#define UNLOCK "679#231F4001FFFFFF7F"
#define UNLOCKED "5F9#601F4001FFFFFF7F"
#define LOCK "679#231F400100000080"
#define LOCKED "5F9#601F400100000080"
#define ROTATE "679#2F0B400401000000"
#define ROTATED "5F9#600B400400000000"

struct task {
    struct sdo_job job;
    struct sdo_step steps[3];
    int completions;
};

static void submit(struct bench *bench, struct task *task, struct sdo_job job, struct sdo_step step)
{
    task->job = job;
    task->job.steps = task->steps;
    task->job.step_count = job.step_count > 0 ? job.step_count : 1;
    task->steps[0] = step;
    task->completions = 0;
    bench_submit(bench, &task->job, &task->completions);
}

static void rotate(struct bench *bench, struct task *task)
{
    submit(bench, task, (struct sdo_job){.node = 121, .urgent = true, .unlock = true},
           sdo_step_write_integer(0x400B, 4, TYPE_U8, 1));
}

static const char *result(const struct task *task)
{
    assert_in_range(task->completions, 0, 1);
    return task->completions == 0 ? "pending" : request_error_name(task->job.outcome.error);
}

static void expect_silence(struct bench *bench)
{
    bench_advance(bench, SECONDS(120));
    bench_exchange(bench, "", "");
}

TEST(section_4_5_1_reads_and_changes_the_timeout_and_reads_the_lock)
{
    struct bench *bench = bench_create(NULL);
    struct task task = {.steps = {[1] = sdo_step_write_integer(0x401F, 2, TYPE_U16, 0),
                                  [2] = sdo_step_read(0x401F, 1, TYPE_U32)}};
    submit(bench, &task, (struct sdo_job){.node = 121, .step_count = 3},
           sdo_step_read(0x401F, 2, TYPE_U16));
    bench_exchange(bench, "679#401F400200000000", "5F9#4B1F400260EA0000");
    bench_exchange(bench, "679#2B1F400200000000", "5F9#601F400200000000");
    bench_exchange(bench, "679#401F400100000000", "5F9#431F400100000080");
    assert_string_equal(result(&task), "ok");
    assert_int_equal(sdo_step_number(&task.steps[0]).integer, 60000);
    assert_int_equal(sdo_step_number(&task.steps[2]).integer, 0x80000000);
    bench_destroy(bench);
}

TEST(a_locked_write_is_exactly_unlock_write_save_and_lock)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    submit(bench, &task, (struct sdo_job){.node = 121, .unlock = true, .save = true},
           sdo_step_write_integer(0x400B, 4, TYPE_U8, 1));
    bench_advance(bench, MILLISECONDS(900));
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_advance(bench, SECONDS(2)); /* flash is slow */
    bench_exchange(bench, "679#2310100473617665", "5F9#6010100400000000");
    assert_string_equal(result(&task), "pending");
    bench_exchange(bench, LOCK, LOCKED);
    assert_string_equal(result(&task), "ok");
    expect_silence(bench);
    assert_int_equal(bench->deadline, MONOTIME_NEVER);
    bench_destroy(bench);
}

TEST(relocks_the_xdi_when_the_write_is_aborted)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, "5F9#800B400430000906");
    bench_exchange(bench, LOCK, LOCKED);
    assert_string_equal(result(&task), "sdo_abort");
    assert_int_equal(task.job.outcome.abort_code, 0x06090030);
    expect_silence(bench);
    bench_destroy(bench);
}

TEST(writes_nothing_when_the_unlock_is_refused)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    bench_exchange(bench, UNLOCK, "5F9#801F400100000206");
    bench_exchange(bench, LOCK, "5F9#801F400100000206");
    assert_contains(task.job.outcome.message, "refused the unlock");
    assert_string_equal(bench_events(bench), "");
    expect_silence(bench);
    bench_destroy(bench);
}

TEST(relocks_after_a_timeout_of_the_write_or_of_the_unlock)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_advance(bench, SECONDS(1));
    assert_string_equal(result(&task), "timeout");
    bench_exchange(bench, ROTATE " " LOCK, LOCKED);

    rotate(bench, &task);
    bench_advance(bench, SECONDS(1));
    assert_string_equal(result(&task), "timeout");
    bench_exchange(bench, UNLOCK " " LOCK, LOCKED);
    expect_silence(bench);
    bench_destroy(bench);
}

TEST(tries_the_lock_three_times_and_again_when_the_node_is_heard)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_advance(bench, SECONDS(600));
    assert_string_equal(result(&task), "ok");
    assert_string_equal(bench_events(bench),
                        "lock_failed: node 121 on can1 did not answer the lock of 0x401F-01; it "
                        "may stay open for writes until its own timeout\n");
    bench_exchange(bench, LOCK " " LOCK " " LOCK, "779#05");
    bench_exchange(bench, LOCK, LOCKED);
    expect_silence(bench);
    bench_destroy(bench);
}

TEST(a_line_that_goes_down_fails_all_jobs_and_keeps_only_the_lock)
{
    struct bench *bench = bench_create(NULL);
    struct task first;
    struct task second;
    rotate(bench, &first);
    rotate(bench, &second);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, "");
    bench_set_line(bench, PORT_CAN1, false);
    assert_string_equal(result(&first), "bus_down");
    assert_string_equal(result(&second), "bus_down");
    assert_int_equal(bench->deadline, MONOTIME_NEVER);
    assert_false(sdo_jobs_submit(remotes_sdo_jobs(bench->remotes), &first.job));
    assert_string_equal(first.job.outcome.message, "can1 is down");
    expect_silence(bench);
    bench_set_line(bench, PORT_CAN1, true);
    bench_exchange(bench, LOCK, LOCKED);
    expect_silence(bench);
    bench_destroy(bench);
}

TEST(stopping_waits_for_the_lock_and_does_not_take_the_unlocks_reply_for_it)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    assert_false(bench->service.stop(bench->service.self, bench->now));
    assert_string_equal(result(&task), "bus_down");
    bench_exchange(bench, UNLOCK, UNLOCKED);
    assert_false(bench->service.stop(bench->service.self, bench->now));
    bench_exchange(bench, LOCK, LOCKED);
    assert_true(bench->service.stop(bench->service.self, bench->now));
    assert_false(sdo_jobs_submit(remotes_sdo_jobs(bench->remotes), &task.job));
    bench_destroy(bench);
}

TEST(stopping_gives_a_silent_node_one_try)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    assert_false(bench->service.stop(bench->service.self, bench->now));
    bench_poll(bench);
    bench_advance(bench, MILLISECONDS(1200));
    assert_true(bench->service.stop(bench->service.self, bench->now));
    bench_exchange(bench, UNLOCK " " LOCK, "");
    bench_destroy(bench);
}

TEST(a_cancelled_job_is_not_completed_and_still_locks)
{
    struct bench *bench = bench_create(NULL);
    struct task running;
    struct task waiting;
    rotate(bench, &running);
    rotate(bench, &waiting);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    sdo_jobs_cancel(remotes_sdo_jobs(bench->remotes), &waiting.job);
    sdo_jobs_cancel(remotes_sdo_jobs(bench->remotes), &running.job);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_exchange(bench, LOCK, LOCKED);
    expect_silence(bench);
    assert_int_equal(running.completions + waiting.completions, 0);
    bench_destroy(bench);
}

TEST(unlocks_again_when_reads_have_used_up_the_unlock)
{
    struct bench *bench = bench_create(NULL);
    const struct sdo_step write = sdo_step_write_integer(0x400B, 4, TYPE_U8, 1);
    struct task task = {.steps = {[1] = sdo_step_read(0x400B, 4, TYPE_U8), [2] = write}};
    submit(bench, &task, (struct sdo_job){.node = 121, .unlock = true, .step_count = 3}, write);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_advance(bench, MILLISECONDS(950));
    bench_exchange(bench, "679#400B400400000000", "5F9#4F0B400401000000");
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_exchange(bench, LOCK, LOCKED);
    assert_string_equal(result(&task), "ok");
    bench_destroy(bench);
}

TEST(a_users_write_goes_ahead_of_reads_and_other_nodes_do_not_wait)
{
    struct bench *bench = bench_create(NULL);
    struct task tasks[4];
    submit(bench, &tasks[0], (struct sdo_job){.node = 121}, sdo_step_read(0x1000, 0, TYPE_U32));
    submit(bench, &tasks[1], (struct sdo_job){.node = 121}, sdo_step_read(0x1001, 0, TYPE_U8));
    rotate(bench, &tasks[2]);
    submit(bench, &tasks[3], (struct sdo_job){.node = 6}, sdo_step_read(0x1000, 0, TYPE_U32));
    bench_exchange(bench, "679#4000100000000000 606#4000100000000000", "5F9#4300100000000000");
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    bench_exchange(bench, LOCK, LOCKED);
    bench_exchange(bench, "679#4001100000000000", "");
    bench_destroy(bench);
    assert_string_equal(result(&tasks[1]), "bus_down");
}

TEST(writes_do_not_pile_up_for_a_node_that_is_away)
{
    struct bench *bench = bench_create(NULL);
    struct task tasks[3];
    for (size_t i = 0; i < 3; i++) {
        rotate(bench, &tasks[i]);
    }
    bench_advance(bench, SECONDS(2));
    assert_string_equal(result(&tasks[2]), "timeout");
    bench_exchange(bench, UNLOCK " " LOCK, "");
    bench_destroy(bench);
}

TEST(an_optional_step_may_be_refused)
{
    struct bench *bench = bench_create(NULL);
    struct task task = {.steps = {[1] = sdo_step_read(0x1001, 0, TYPE_U8)}};
    struct sdo_step first = sdo_step_read(0x1000, 0, TYPE_U32);
    first.optional = true;
    submit(bench, &task, (struct sdo_job){.node = 6, .step_count = 2}, first);
    bench_exchange(bench, "606#4000100000000000", "586#8000100000000206");
    bench_exchange(bench, "606#4001100000000000", "586#4F01100000000000");
    assert_string_equal(result(&task), "ok");
    assert_int_equal(task.steps[0].abort_code, 0x06020000);
    bench_destroy(bench);
}

TEST(refuses_a_job_beyond_the_queues_limit_and_counts_it)
{
    static struct task tasks[SDO_JOBS_PER_NODE + 1];
    struct bench *bench = bench_create(NULL);
    for (size_t i = 0; i <= SDO_JOBS_PER_NODE; i++) {
        rotate(bench, &tasks[i]);
    }
    struct sdo_job job = {.node = 121, .urgent = true};
    assert_false(sdo_jobs_submit(remotes_sdo_jobs(bench->remotes), &job));
    assert_int_equal(job.outcome.error, REQUEST_BUSY);
    assert_int_equal(metric_get(metrics_loss(bench->context.metrics, "sdo_client", "queue_full")),
                     1);
    bench_destroy(bench);
}

TEST(on_a_redundant_bus_the_lock_takes_the_line_that_is_left)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    bench->bus.redundant = true;
    rotate(bench, &task);
    bench_receive(bench, PORT_CAN2, UNLOCKED);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, "");
    bench->bus.active = PORT_CAN2;
    bench_set_line(bench, PORT_CAN1, false);
    assert_string_equal(result(&task), "bus_down");
    assert_string_equal(wire_take(&bench->wires[PORT_CAN2], ""), LOCK);
    bench_destroy(bench);
}

TEST(on_a_redundant_bus_a_node_is_asked_on_the_only_line_that_hears_it)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    bench->bus.redundant = true;
    bench_receive(bench, PORT_CAN2, "779#05");
    rotate(bench, &task);
    assert_string_equal(wire_take(&bench->wires[PORT_CAN2], ""), UNLOCK);
    bench_exchange(bench, "", "");
    bench_destroy(bench);
}

TEST(a_lock_that_an_open_unit_refuses_is_tried_three_times_and_no_more)
{
    struct bench *bench = bench_create(NULL);
    struct task task;
    rotate(bench, &task);
    bench_exchange(bench, UNLOCK, UNLOCKED);
    bench_exchange(bench, ROTATE, ROTATED);
    for (int attempt = 0; attempt < 3; attempt++) {
        bench_exchange(bench, LOCK, "5F9#801F400122000008");
        bench_advance(bench, SECONDS(2));
    }
    assert_contains(bench_events(bench), "lock_failed: node 121 on can1 refused the lock");
    bench_exchange(bench, "", "779#05");
    expect_silence(bench);
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(section_4_5_1_reads_and_changes_the_timeout_and_reads_the_lock),
          cmocka_unit_test(a_locked_write_is_exactly_unlock_write_save_and_lock),
          cmocka_unit_test(relocks_the_xdi_when_the_write_is_aborted),
          cmocka_unit_test(writes_nothing_when_the_unlock_is_refused),
          cmocka_unit_test(relocks_after_a_timeout_of_the_write_or_of_the_unlock),
          cmocka_unit_test(tries_the_lock_three_times_and_again_when_the_node_is_heard),
          cmocka_unit_test(a_line_that_goes_down_fails_all_jobs_and_keeps_only_the_lock),
          cmocka_unit_test(stopping_waits_for_the_lock_and_does_not_take_the_unlocks_reply_for_it),
          cmocka_unit_test(stopping_gives_a_silent_node_one_try),
          cmocka_unit_test(a_cancelled_job_is_not_completed_and_still_locks),
          cmocka_unit_test(unlocks_again_when_reads_have_used_up_the_unlock),
          cmocka_unit_test(a_users_write_goes_ahead_of_reads_and_other_nodes_do_not_wait),
          cmocka_unit_test(writes_do_not_pile_up_for_a_node_that_is_away),
          cmocka_unit_test(an_optional_step_may_be_refused),
          cmocka_unit_test(refuses_a_job_beyond_the_queues_limit_and_counts_it),
          cmocka_unit_test(on_a_redundant_bus_the_lock_takes_the_line_that_is_left),
          cmocka_unit_test(on_a_redundant_bus_a_node_is_asked_on_the_only_line_that_hears_it),
          cmocka_unit_test(a_lock_that_an_open_unit_refuses_is_tried_three_times_and_no_more))
