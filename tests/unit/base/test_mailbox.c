#include <poll.h>
#include <sched.h>

#include "gateway/base/liveness.h"
#include "gateway/base/mailbox.h"
#include "gateway/base/thread.h"
#include "tests/unit/support/unit.h"

enum { ITEMS = 20000 };

static bool is_readable(const struct mailbox *mailbox, int patience_ms)
{
    return poll(&(struct pollfd){mailbox_descriptor(mailbox), POLLIN, 0}, 1, patience_ms) == 1;
}

TEST(refuses_when_full_or_closed_and_keeps_what_it_has)
{
    struct mailbox *mailbox = mailbox_create(sizeof(int), 2);
    int item = 0;
    assert_true(mailbox_post(mailbox, &(int){1}));
    assert_true(mailbox_post(mailbox, &(int){2}));
    assert_false(mailbox_post(mailbox, &(int){3}));
    assert_true(mailbox_take(mailbox, &item));
    mailbox_close(mailbox);
    assert_false(mailbox_post(mailbox, &(int){4}));
    assert_true(is_readable(mailbox, 0));
    assert_true(mailbox_take(mailbox, &item));
    assert_int_equal(item, 2);
    assert_false(mailbox_take(mailbox, &item));
    assert_false(is_readable(mailbox, 0));
    mailbox_destroy(mailbox);
}

static void *post_all(void *mailbox)
{
    for (int item = 0; item < ITEMS; item++) {
        while (!mailbox_post(mailbox, &item)) {
            sched_yield();
        }
    }
    return NULL;
}

TEST(a_sleeping_receiver_gets_every_item_in_order)
{
    struct mailbox *mailbox = mailbox_create(sizeof(int), 257);
    pthread_t sender;
    assert_true(thread_start(&sender, "sender", post_all, mailbox));
    for (int expected = 0; expected < ITEMS;) {
        assert_true(is_readable(mailbox, 60000));
        for (int item = 0; mailbox_take(mailbox, &item);) {
            assert_int_equal(item, expected++);
        }
    }
    pthread_join(sender, NULL);
    mailbox_destroy(mailbox);
}

TEST(a_thread_counts_as_stuck_once_its_patience_is_over)
{
    struct liveness liveness = {0};
    struct pulse *pulse = liveness_watch(&liveness, "worker", SECONDS(2), SECONDS(10));
    assert_true(pulse_is_alive(pulse, SECONDS(12)));
    assert_false(pulse_is_alive(pulse, SECONDS(12) + 1));
    pulse_beat(pulse, SECONDS(13));
    assert_true(pulse_is_alive(pulse, SECONDS(14)));
}

RUN_TESTS(cmocka_unit_test(refuses_when_full_or_closed_and_keeps_what_it_has),
          cmocka_unit_test(a_sleeping_receiver_gets_every_item_in_order),
          cmocka_unit_test(a_thread_counts_as_stuck_once_its_patience_is_over))
