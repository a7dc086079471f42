#include "adapters/can/link_keeper.h"

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/memory.h"
#include "gateway/base/thread.h"

#define RETRY_PERIOD MILLISECONDS(500)

/* A busy serial server accepts and hangs up at once. Each round of that makes two events, so the
 * pause doubles for as long as it goes on. */
#define BRIEF_LOAN MILLISECONDS(250)
#define LONGEST_PAUSE SECONDS(8)

#define STOP_PATIENCE SECONDS(1)

struct orders {
    bool stop;
    bool close;
    bool orderly;
    bool purge;
    uint32_t bitrate;
};

struct link_keeper {
    pthread_t thread;
    struct link_connector connector;
    int order_bell;
    int report_bell;
    atomic_int owners; /* the link and the thread; the last one frees the keeper */

    pthread_mutex_t lock; /* for the rest */
    struct orders orders;
    struct link_report report;
    bool has_report;
};

static void destroy(struct link_keeper *keeper)
{
    (void)close(keeper->order_bell);
    (void)close(keeper->report_bell);
    pthread_mutex_destroy(&keeper->lock);
    free(keeper->connector.context);
    free(keeper);
}

static void release(struct link_keeper *keeper)
{
    if (atomic_fetch_sub(&keeper->owners, 1) == 1) {
        destroy(keeper);
    }
}

/* Waits for an order until the deadline. */
static struct orders take_orders(struct link_keeper *keeper, monotime_t deadline)
{
    struct pollfd wait = {keeper->order_bell, POLLIN, 0};
    (void)poll(&wait, 1, clock_timeout_ms(deadline, clock_monotonic()));
    pthread_mutex_lock(&keeper->lock);
    const struct orders orders = keeper->orders;
    keeper->orders = (struct orders){.stop = orders.stop, .bitrate = orders.bitrate};
    if (!orders.stop) {
        doorbell_clear(keeper->order_bell);
    }
    pthread_mutex_unlock(&keeper->lock);
    return orders;
}

static void report(struct link_keeper *keeper, int descriptor, const struct can_link_status *status,
                   monotime_t as_of)
{
    pthread_mutex_lock(&keeper->lock);
    /* An order to close makes the descriptor, and all news of it, void. */
    if (!keeper->orders.close) {
        if (!keeper->has_report || descriptor >= 0) {
            keeper->report.descriptor = descriptor;
        }
        keeper->report.status = *status;
        keeper->report.as_of = as_of;
        keeper->has_report = true;
        doorbell_ring(keeper->report_bell);
    }
    pthread_mutex_unlock(&keeper->lock);
}

/* Returns the orders that end the loan. */
static struct orders watch(struct link_keeper *keeper, struct can_link_status *status)
{
    const struct link_connector *connector = &keeper->connector;
    const monotime_t period = connector->inspect != NULL ? LINK_INSPECTION_PERIOD : MONOTIME_NEVER;
    for (;;) {
        const struct orders orders = take_orders(keeper, monotime_after(clock_monotonic(), period));
        if (orders.purge && connector->purge != NULL) {
            connector->purge(connector->context);
        }
        if (orders.stop || orders.close) {
            return orders;
        }
        if (connector->inspect != NULL) {
            const monotime_t as_of = clock_monotonic();
            connector->inspect(connector->context, status);
            report(keeper, -1, status, as_of);
        }
    }
}

static monotime_t pause_after_loss(monotime_t last_pause, monotime_t loan)
{
    return loan < BRIEF_LOAN && last_pause > 0 ? monotime_earlier(2 * last_pause, LONGEST_PAUSE)
                                               : RETRY_PERIOD;
}

static void *run(void *context)
{
    struct link_keeper *keeper = context;
    const struct link_connector *connector = &keeper->connector;
    sigset_t signals;
    sigfillset(&signals);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    struct orders orders = take_orders(keeper, 0);
    monotime_t pause = 0;
    while (!orders.stop) {
        struct can_link_status status = {.state = PORT_DOWN};
        const int descriptor = connector->open(connector->context, orders.bitrate, &status);
        report(keeper, descriptor, &status, clock_monotonic());
        if (descriptor >= 0) {
            const monotime_t lent_at = clock_monotonic();
            orders = watch(keeper, &status);
            pause = orders.orderly ? 0 : pause_after_loss(pause, clock_monotonic() - lent_at);
            connector->close(connector->context, descriptor, orders.orderly || !orders.close);
        } else {
            pause = RETRY_PERIOD;
        }
        orders = take_orders(keeper, clock_monotonic() + pause);
    }
    release(keeper);
    return NULL;
}

struct link_keeper *link_keeper_start(struct link_connector connector, uint32_t bitrate)
{
    struct link_keeper *keeper = memory_allocate(1, sizeof *keeper);
    keeper->connector = connector;
    keeper->order_bell = doorbell_create();
    keeper->report_bell = doorbell_create();
    keeper->orders.bitrate = bitrate;
    atomic_init(&keeper->owners, 2);
    pthread_mutex_init(&keeper->lock, NULL);
    if (!thread_start(&keeper->thread, "can-keeper", run, keeper)) {
        destroy(keeper);
        return NULL;
    }
    return keeper;
}

/* Adds to the orders that wait. */
static void order(struct link_keeper *keeper, struct orders more)
{
    pthread_mutex_lock(&keeper->lock);
    keeper->orders.stop |= more.stop;
    keeper->orders.close |= more.close;
    keeper->orders.orderly |= more.orderly;
    keeper->orders.purge |= more.purge;
    if (more.bitrate != 0) {
        keeper->orders.bitrate = more.bitrate;
    }
    if (more.close) {
        keeper->has_report = false;
        doorbell_clear(keeper->report_bell);
    }
    doorbell_ring(keeper->order_bell);
    pthread_mutex_unlock(&keeper->lock);
}

void link_keeper_stop(struct link_keeper *keeper)
{
    order(keeper, (struct orders){.stop = true});
    if (!thread_join_within(keeper->thread, STOP_PATIENCE)) {
        pthread_detach(keeper->thread);
    }
    release(keeper);
}

int link_keeper_descriptor(const struct link_keeper *keeper)
{
    return keeper->report_bell;
}

bool link_keeper_take_report(struct link_keeper *keeper, struct link_report *out)
{
    pthread_mutex_lock(&keeper->lock);
    const bool has_report = keeper->has_report;
    if (has_report) {
        *out = keeper->report;
        keeper->has_report = false;
        doorbell_clear(keeper->report_bell);
    }
    pthread_mutex_unlock(&keeper->lock);
    return has_report;
}

void link_keeper_give_back(struct link_keeper *keeper)
{
    order(keeper, (struct orders){.close = true});
}

void link_keeper_change_bitrate(struct link_keeper *keeper, uint32_t bitrate)
{
    order(keeper, (struct orders){.close = true, .orderly = true, .bitrate = bitrate});
}

void link_keeper_purge(struct link_keeper *keeper)
{
    order(keeper, (struct orders){.purge = true});
}
