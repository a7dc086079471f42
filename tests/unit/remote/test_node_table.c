#include "tests/unit/remote/bench.h"

static const char *state_of(struct bench *bench, enum port_id port, uint8_t node)
{
    return node_state_name(nodes_get(bench->context.nodes, port, node).state);
}

static void beat(struct bench *bench, int count, monotime_t interval)
{
    for (int i = 0; i < count; i++) {
        bench_advance(bench, interval);
        bench_receive(bench, PORT_CAN1, "706#05");
    }
}

static void supervise(struct bench *bench, struct node_supervision supervision)
{
    supervision.device = "wing";
    node_table_supervise(remotes_node_table(bench->remotes), PORT_CAN1, 6, supervision, bench->now);
    bench_poll(bench);
}

TEST(a_node_is_missing_after_three_of_its_own_intervals_and_comes_back)
{
    struct bench *bench = bench_create(NULL);
    bench_receive(bench, PORT_CAN1, "706#00");
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "pre_operational");
    beat(bench, 3, SECONDS(2));
    bench_advance(bench, SECONDS(6) - 1);
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "operational");
    assert_string_equal(state_of(bench, PORT_CAN2, 6), "unknown");
    bench_advance(bench, 1);
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "missing");
    beat(bench, 1, SECONDS(30));
    assert_string_equal(bench_events(bench),
                        "boot_up: node 6 on can1 has booted\n"
                        "node_lost: node 6 on can1 is missing: it has fallen silent\n"
                        "node_back: node 6 on can1 is back\n");
    assert_string_equal(bench->notices, "boot_up 6, state 6, lost 6, back 6, ");
    bench_advance(bench, SECONDS(6)); /* the outage was not taken for its interval */
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "missing");
    bench_exchange(bench, "", "");
    bench_destroy(bench);
}

TEST(a_burst_of_heartbeats_or_a_slower_one_does_not_make_a_node_flap)
{
    struct bench *bench = bench_create(NULL);
    beat(bench, 3, SECONDS(2));
    beat(bench, 2, MILLISECONDS(1));
    beat(bench, 3, SECONDS(2));
    assert_string_equal(bench_events(bench), "");
    beat(bench, 2, SECONDS(20));
    assert_contains(bench_events(bench), "node_lost");
    beat(bench, 5, SECONDS(20));
    assert_string_equal(bench_events(bench), "");
    bench_destroy(bench);
}

TEST(the_extra_heartbeat_of_a_start_is_not_taken_for_the_interval)
{
    struct bench *bench = bench_create(NULL);
    bench_exchange(bench, "", "706#00 706#7F");
    beat(bench, 1, MILLISECONDS(5));
    beat(bench, 3, SECONDS(5));
    assert_string_equal(bench->notices, "boot_up 6, state 6, ");
    bench_destroy(bench);
}

TEST(a_boot_up_without_heartbeats_fades_to_unknown)
{
    struct bench *bench = bench_create(NULL);
    bench_receive(bench, PORT_CAN1, "706#00");
    bench_advance(bench, SECONDS(10));
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "unknown");
    assert_string_equal(bench->notices, "boot_up 6, ");
    bench_destroy(bench);
}

TEST(other_frames_on_these_identifiers_are_no_sign_of_life)
{
    struct bench *bench = bench_create(NULL);
    bench_exchange(bench, "", "706#R1 706# 706#0500 706#33 700#05 714#05 080# 086#R8 086#00");
    assert_int_equal(nodes_revision(bench->context.nodes), 0);
    assert_string_equal(bench->notices, "");
    bench_destroy(bench);
}

TEST(a_supervised_node_that_is_never_heard_is_missing_by_name)
{
    struct bench *bench = bench_create(NULL);
    supervise(bench, (struct node_supervision){.timeout = SECONDS(2)});
    bench_advance(bench, SECONDS(2));
    assert_string_equal(bench_events(bench),
                        "node_lost: node 6 (wing) on can1 is missing: it has not been heard\n");
    bench_receive(bench, PORT_CAN1, "706#00");
    assert_contains(bench_events(bench), "node_back");
    assert_string_equal(bench->notices, "lost 6, boot_up 6, ");
    bench_destroy(bench);
}

TEST(a_guard_reply_that_does_not_toggle_does_not_count)
{
    struct bench *bench = bench_create(NULL);
    supervise(bench, (struct node_supervision){.timeout = SECONDS(3), .guard_time = SECONDS(1)});
    const char *const replies[] = {"706#05", "706#85", "706#85", "706#85"};
    for (size_t i = 0; i < 4; i++) {
        bench_exchange(bench, "706#R1", replies[i]);
        assert_string_equal(state_of(bench, PORT_CAN1, 6), "operational");
        bench_advance(bench, SECONDS(1));
    }
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "missing");
    bench_destroy(bench);
}

static bool word_emergency(void *context, const struct node_notice *notice, struct buffer *out)
{
    (void)context;
    if (notice->node == 10) {
        buffer_append_text(out, "sensor fault");
    }
    return notice->node == 10;
}

TEST(emergencies_are_decoded_by_profile_xdi_or_cia_301)
{
    struct bench *bench = bench_create(NULL);
    node_table_observe(remotes_node_table(bench->remotes),
                       (struct node_observer){.emergency_text = word_emergency});
    bench_receive(bench, PORT_CAN1, "086#0030810020000000");
    assert_string_equal(bench_events(bench),
                        "emergency: node 6 on can1 reports: power 1 lost; code 0x3000, register "
                        "0x81 (generic, manufacturer), data 00 20 00 00 00\n");
    const char *const cases[][2] = {
        {"086#0081810600000000", "data lost"},       {"086#00FF81FFFF000000", "setup wizard"},
        {"087#3081110000000000", "heartbeat error"}, {"087#1023030000000000", "output side"},
        {"087#0000000000000000", "error reset"},     {"087#00A0010000000000", "unknown error code"},
        {"08A#0050010000000000", "sensor fault;"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        bench_receive(bench, PORT_CAN1, cases[i][0]);
        assert_contains(bench_events(bench), cases[i][1]);
    }
    bench_destroy(bench);
}

TEST(a_babbling_node_is_limited_and_the_rest_counted)
{
    struct bench *bench = bench_create(NULL);
    for (int i = 0; i < 50; i++) {
        bench_receive(bench, PORT_CAN1, "086#0010010000000000");
    }
    assert_int_equal(metric_get(metrics_loss(bench->context.metrics, "node_events", "rate_limit")),
                     30);
    (void)bench_events(bench);
    bench_advance(bench, SECONDS(1));
    bench_receive(bench, PORT_CAN1, "086#0000000000000000");
    assert_contains(bench_events(bench), "error reset");
    bench_destroy(bench);
}

TEST(a_redundant_bus_tells_each_thing_once)
{
    struct bench *bench = bench_create(NULL);
    bench->bus.redundant = true;
    for (enum port_id line = 0; line < PORT_COUNT; line++) {
        bench_receive(bench, line, "706#00");
        bench_receive(bench, line, "086#0010010000000000");
        bench_receive(bench, line, "086#0010010000000000");
    }
    bench_receive(bench, PORT_CAN2, "086#0000000000000000"); /* on the spare line only */
    assert_string_equal(bench->notices, "boot_up 6, emergency 6, emergency 6, emergency 6, ");
    bench_destroy(bench);
}

TEST(on_a_redundant_bus_a_node_is_lost_when_both_lines_miss_it)
{
    struct bench *bench = bench_create(NULL);
    bench->bus.redundant = true;
    supervise(bench, (struct node_supervision){.timeout = SECONDS(2)});
    bench_receive(bench, PORT_CAN1, "706#05");
    for (int i = 0; i < 5; i++) {
        bench_advance(bench, SECONDS(1));
        bench_receive(bench, PORT_CAN2, "706#05");
    }
    assert_string_equal(state_of(bench, PORT_CAN1, 6), "missing");
    assert_string_equal(state_of(bench, PORT_CAN2, 6), "operational");
    assert_string_equal(bench->notices, "state 6, ");
    bench_advance(bench, SECONDS(2));
    assert_string_equal(bench->notices, "state 6, lost 6, ");
    bench_destroy(bench);
}

TEST(name_and_identity_are_kept_beside_the_state)
{
    struct bench *bench = bench_create(NULL);
    struct node_table *table = remotes_node_table(bench->remotes);
    bench_receive(bench, PORT_CAN2, "706#7F");
    node_table_set_identity(table, PORT_CAN2, 6, (const uint32_t[]){0xB2, 2, 0, 0}, 3);
    node_table_set_name(table, PORT_CAN2, 6, "XDi144 and more", 6);
    bench_receive(bench, PORT_CAN2, "706#04");
    const struct node_record record = nodes_get(bench->context.nodes, PORT_CAN2, 6);
    assert_int_equal(record.state, NODE_STOPPED);
    assert_int_equal(record.identity[0], 0xB2);
    assert_int_equal(record.identity_known, 3);
    assert_string_equal(record.name, "XDi144");
    bench_destroy(bench);
}

TEST(a_guarded_node_is_found_on_the_spare_line_of_a_redundant_bus)
{
    struct bench *bench = bench_create(NULL);
    bench->bus.redundant = true;
    supervise(bench, (struct node_supervision){.timeout = SECONDS(3), .guard_time = SECONDS(1)});
    bench_advance(bench, SECONDS(4));
    assert_string_equal(wire_take(&bench->wires[PORT_CAN2], ""), "706#R1");
    bench_receive(bench, PORT_CAN2, "706#05");
    bench_advance(bench, SECONDS(2));
    assert_string_equal(wire_take(&bench->wires[PORT_CAN2], ""), "706#R1 706#R1");
    assert_string_equal(bench->notices, "lost 6, back 6, ");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(a_node_is_missing_after_three_of_its_own_intervals_and_comes_back),
          cmocka_unit_test(a_burst_of_heartbeats_or_a_slower_one_does_not_make_a_node_flap),
          cmocka_unit_test(the_extra_heartbeat_of_a_start_is_not_taken_for_the_interval),
          cmocka_unit_test(a_boot_up_without_heartbeats_fades_to_unknown),
          cmocka_unit_test(other_frames_on_these_identifiers_are_no_sign_of_life),
          cmocka_unit_test(a_supervised_node_that_is_never_heard_is_missing_by_name),
          cmocka_unit_test(a_guard_reply_that_does_not_toggle_does_not_count),
          cmocka_unit_test(emergencies_are_decoded_by_profile_xdi_or_cia_301),
          cmocka_unit_test(a_babbling_node_is_limited_and_the_rest_counted),
          cmocka_unit_test(a_redundant_bus_tells_each_thing_once),
          cmocka_unit_test(on_a_redundant_bus_a_node_is_lost_when_both_lines_miss_it),
          cmocka_unit_test(name_and_identity_are_kept_beside_the_state),
          cmocka_unit_test(a_guarded_node_is_found_on_the_spare_line_of_a_redundant_bus))
