/* The write path with a carrier whose answers the test gives. */
#include "gateway/runtime/write_path.h"
#include "tests/unit/support/unit.h"

enum { LIMIT, GAIN, AUTOZERO, MOST = 8 };

static struct {
    struct catalog *catalog;
    struct exchange *exchange;
    struct mailbox *replies;
    struct service owner;
    struct write_path *path;
    monotime_t now;
    struct point_write begun[MOST];
    struct write_ticket tickets[MOST];
    size_t begun_count;
    struct request requests[MOST];
    struct write_item items[MOST][2];
    size_t request_count;
} fixture;

static bool check(void *self, const struct point_write *write, struct outcome *outcome)
{
    (void)self;
    (void)write;
    (void)outcome;
    return true;
}

static void begin(void *self, const struct point_write *write, struct write_ticket ticket,
                  monotime_t now)
{
    (void)self;
    (void)now;
    fixture.begun[fixture.begun_count] = *write;
    fixture.tickets[fixture.begun_count++] = ticket;
}

static void add(const char *name, enum point_kind kind, enum data_type type)
{
    struct point point = point_define(OWNER_DEVICES, kind, type);
    point.accepts_writes = true;
    point.confirms_writes = true;
    point.writable_by = REQUESTER_BIT(REQUESTER_MQTT);
    catalog_add(fixture.catalog, name, point);
}

static void open_path(void)
{
    memset(&fixture, 0, sizeof fixture);
    fixture.catalog = catalog_create(NULL);
    add("limit", POINT_SETTING, TYPE_U8);
    add("gain", POINT_SETTING, TYPE_F32);
    add("autozero", POINT_ACTION, TYPE_BOOL);
    fixture.exchange = exchange_create(fixture.catalog);
    fixture.replies = mailbox_create(sizeof(struct request *), MOST);
    fixture.owner.carrier = (struct carrier){.check = check, .begin = begin};
    const struct service_context context = {.image = fixture.exchange->image,
                                            .events = fixture.exchange->events,
                                            .metrics = fixture.exchange->metrics};
    const struct service *const owners[OWNER_COUNT] = {[OWNER_DEVICES] = &fixture.owner};
    fixture.path = write_path_create(&context, owners);
}

static void close_path(void)
{
    if (fixture.path != NULL) {
        write_path_destroy(fixture.path);
    }
    mailbox_destroy(fixture.replies);
    exchange_destroy(fixture.exchange);
    catalog_destroy(fixture.catalog);
}

/* `also` is a second point for the same value, or POINT_NONE. */
static const struct request *ask(point_id point, struct decimal value, point_id also)
{
    struct write_item *items = fixture.items[fixture.request_count];
    struct request *request = &fixture.requests[fixture.request_count++];
    items[0] = (struct write_item){point, WRITE_ENGINEERING, value};
    items[1] = (struct write_item){also, WRITE_ENGINEERING, value};
    *request = (struct request){
        .items = items, .item_count = also == POINT_NONE ? 1 : 2, .reply_to = fixture.replies};
    write_path_request(fixture.path, request, fixture.now);
    return request;
}

static const struct request *write_value(point_id point, int64_t value)
{
    return ask(point, (struct decimal){value, 0}, POINT_NONE);
}

static void confirm(size_t transfer, enum request_error error)
{
    const struct point_write *write = &fixture.begun[transfer];
    if (error == REQUEST_OK) {
        image_put(fixture.exchange->image, write->point, write->number, QUALITY_GOOD,
                  (struct origin){0}, fixture.now);
    }
    fixture.tickets[transfer].complete(fixture.tickets[transfer].context,
                                       &(struct outcome){.error = error}, fixture.now);
    fixture.now += MILLISECONDS(20);
    (void)write_path_poll(fixture.path, fixture.now);
}

TEST(writes_that_arrive_during_a_transfer_share_the_next_with_the_newest_value)
{
    open_path();
    (void)write_value(LIMIT, 1);
    const struct request *older = write_value(LIMIT, 2);
    const struct request *newer = write_value(LIMIT, 3);
    assert_int_equal(fixture.begun_count, 1);
    confirm(0, REQUEST_OK);
    assert_int_equal(mailbox_count(fixture.replies), 1);
    assert_int_equal(fixture.begun[1].number.integer, 3);
    confirm(1, REQUEST_TIMEOUT);
    assert_int_equal(fixture.begun_count, 2);
    assert_int_equal(older->outcome.error, REQUEST_TIMEOUT);
    assert_int_equal(newer->outcome.error, REQUEST_TIMEOUT);
    close_path();
}

TEST(a_confirmed_value_is_not_sent_again_for_5_s_but_a_refused_one_is)
{
    open_path();
    (void)write_value(LIMIT, 1);
    confirm(0, REQUEST_SDO_ABORT);
    (void)write_value(LIMIT, 1);
    confirm(1, REQUEST_OK);
    (void)write_value(LIMIT, 1);
    assert_int_equal(fixture.begun_count, 2);
    assert_int_equal(mailbox_count(fixture.replies), 3);
    fixture.now += SECONDS(5);
    (void)write_value(LIMIT, 1);
    assert_int_equal(fixture.begun_count, 3);
    confirm(2, REQUEST_OK);
    close_path();
}

TEST(every_action_counts)
{
    open_path();
    (void)write_value(AUTOZERO, 1);
    confirm(0, REQUEST_OK);
    (void)write_value(AUTOZERO, 1);
    assert_int_equal(fixture.begun_count, 2);
    confirm(1, REQUEST_OK);
    close_path();
}

TEST(a_request_is_answered_after_its_last_part_with_the_first_error)
{
    open_path();
    const struct request *request = ask(LIMIT, (struct decimal){25, -1}, GAIN);
    assert_int_equal(fixture.begun[0].number.integer, 3);
    assert_true(fixture.begun[1].number.real == 2.5);
    confirm(1, REQUEST_SDO_ABORT);
    assert_int_equal(mailbox_count(fixture.replies), 0);
    confirm(0, REQUEST_OK);
    assert_int_equal(request->outcome.error, REQUEST_SDO_ABORT);
    assert_int_equal(request->failed_item, 1);
    close_path();
}

TEST(a_number_too_large_for_a_float_is_refused)
{
    open_path();
    assert_int_equal(ask(GAIN, (struct decimal){1, 39}, POINT_NONE)->outcome.error,
                     REQUEST_OUT_OF_RANGE);
    close_path();
}

TEST(a_write_that_still_waits_at_the_end_is_answered)
{
    open_path();
    (void)write_value(LIMIT, 1);
    const struct request *waiting = write_value(LIMIT, 2);
    fixture.tickets[0].complete(fixture.tickets[0].context, &(struct outcome){0}, fixture.now);
    write_path_destroy(fixture.path);
    fixture.path = NULL;
    assert_int_equal(mailbox_count(fixture.replies), 2);
    assert_int_equal(waiting->outcome.error, REQUEST_BUS_DOWN);
    close_path();
}

RUN_TESTS(
    cmocka_unit_test(writes_that_arrive_during_a_transfer_share_the_next_with_the_newest_value),
    cmocka_unit_test(a_confirmed_value_is_not_sent_again_for_5_s_but_a_refused_one_is),
    cmocka_unit_test(every_action_counts),
    cmocka_unit_test(a_request_is_answered_after_its_last_part_with_the_first_error),
    cmocka_unit_test(a_number_too_large_for_a_float_is_refused),
    cmocka_unit_test(a_write_that_still_waits_at_the_end_is_answered))
