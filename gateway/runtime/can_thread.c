#include "gateway/runtime/can_thread.h"

#include <errno.h>
#include <poll.h>
#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

#include "gateway/base/clock.h"
#include "gateway/base/rush_meter.h"
#include "gateway/base/thread.h"

/* Each turn takes a bounded share from every source, so that none can starve the timers. */
enum { FRAMES_PER_TURN = 64, REQUESTS_PER_TURN = 32, WAITING_ORDERS = 8 };

enum { WAIT_ORDERS = PORT_COUNT, WAIT_REQUESTS, WAIT_STORAGE, WAIT_COUNT };

#define PATIENCE SECONDS(2)
#define GATHERING_TIME MILLISECONDS(2)

struct port {
    bool present;
    struct can_link link;
    monotime_t deadline;
    const monotime_t *now;
    bool has_sent; /* in this turn */
};

struct can_thread {
    pthread_t handle;
    sem_t has_stopped;
    struct engine *engine;
    struct exchange *exchange;
    const struct storage *storage;
    struct mailbox *orders; /* of configurations; NULL is the order to stop */
    struct port ports[PORT_COUNT];
    struct pulse *pulse;
    monotime_t now;
    struct rush_meter rush;
    bool gathers_frames;
    bool stopping;
};

static bool send(void *context, const struct can_message *frame)
{
    struct port *port = context;
    const bool accepted = port->link.send(port->link.context, frame, *port->now);
    /* A turn's first frame leaves before any other thread is woken. The rest go in one batch. */
    if (accepted && !port->has_sent) {
        port->has_sent = true;
        port->link.flush(port->link.context, *port->now);
    }
    return accepted;
}

static void read_clocks(struct can_thread *thread)
{
    thread->now = clock_monotonic();
    image_set_clock(thread->exchange->image, thread->now, clock_wall());
}

static void flush_port(struct can_thread *thread, enum port_id id)
{
    const struct can_link *link = &thread->ports[id].link;
    const uint32_t bitrate = engine_take_bitrate(thread->engine, id);
    thread->ports[id].has_sent = false;
    link->flush(link->context, thread->now);
    if (bitrate != 0) {
        link->set_bitrate(link->context, bitrate);
    }
}

static void wait_for_work(struct can_thread *thread, monotime_t deadline,
                          struct pollfd waits[WAIT_COUNT])
{
    for (enum port_id id = 0; id < PORT_COUNT; id++) {
        struct port *port = &thread->ports[id];
        waits[id] = (struct pollfd){.fd = -1};
        if (port->present) {
            flush_port(thread, id);
            const struct can_link_wait wait = port->link.wait(port->link.context);
            waits[id] = (struct pollfd){.fd = wait.descriptor, .events = wait.events};
            port->deadline = wait.deadline;
            deadline = monotime_earlier(deadline, wait.deadline);
        }
    }
    waits[WAIT_ORDERS] = (struct pollfd){mailbox_descriptor(thread->orders), POLLIN, 0};
    waits[WAIT_REQUESTS] =
        (struct pollfd){mailbox_descriptor(thread->exchange->requests), POLLIN, 0};
    waits[WAIT_STORAGE] = (struct pollfd){thread->storage->descriptor, POLLIN, 0};
    if (thread->gathers_frames) {
        /* Only the frames wait: a request or a deadline still ends the pause. */
        const monotime_t end = monotime_earlier(deadline, thread->now + GATHERING_TIME);
        (void)poll(&waits[PORT_COUNT], WAIT_COUNT - PORT_COUNT, clock_timeout_ms(end, thread->now));
        thread->now = clock_monotonic();
    }
    (void)poll(waits, WAIT_COUNT, clock_timeout_ms(deadline, thread->now));
    read_clocks(thread);
}

/* Returns how many frames it took. */
static size_t serve_port(struct can_thread *thread, enum port_id id, short ready_events)
{
    const struct can_link *link = &thread->ports[id].link;
    struct can_message frames[FRAMES_PER_TURN];
    size_t count = 0;
    if (ready_events != 0 || thread->now >= thread->ports[id].deadline) {
        count = link->receive(link->context, ready_events, thread->now, frames, FRAMES_PER_TURN);
    }
    engine_set_line(thread->engine, id, link->status(link->context), thread->now);
    for (size_t i = 0; i < count; i++) {
        engine_receive(thread->engine, id, &frames[i], thread->now);
    }
    return count;
}

static void serve_ports(struct can_thread *thread, const struct pollfd waits[WAIT_COUNT])
{
    size_t frames = 0;
    for (enum port_id id = 0; id < PORT_COUNT; id++) {
        frames += thread->ports[id].present ? serve_port(thread, id, waits[id].revents) : 0;
    }
    /* After a full share more frames are waiting, so there is nothing to gather. */
    thread->gathers_frames =
        rush_meter_count(&thread->rush, (int64_t)frames, thread->now) && frames < FRAMES_PER_TURN;
}

static void take_orders(struct can_thread *thread)
{
    for (const struct config *config = NULL; mailbox_take(thread->orders, &config);) {
        if (config == NULL) {
            thread->stopping = true;
        } else {
            engine_reload(thread->engine, config, thread->now);
            config_release(config);
        }
    }
}

static void take_requests(struct can_thread *thread)
{
    struct request *request = NULL;
    for (size_t i = 0; i < REQUESTS_PER_TURN && mailbox_take(thread->exchange->requests, &request);
         i++) {
        engine_request(thread->engine, request, thread->now);
    }
}

static void wind_up(struct can_thread *thread)
{
    engine_destroy(thread->engine);
    sem_post(&thread->has_stopped);
    for (enum port_id id = 0; id < PORT_COUNT; id++) {
        if (thread->ports[id].present) {
            const struct can_link *link = &thread->ports[id].link;
            link->flush(link->context, thread->now);
            link->close(link->context);
        }
    }
}

static void *run(void *context)
{
    struct can_thread *thread = context;
    while (!thread->stopping || !engine_stop(thread->engine, thread->now)) {
        struct pollfd waits[WAIT_COUNT];
        wait_for_work(thread, engine_poll(thread->engine, thread->now), waits);
        pulse_beat(thread->pulse, thread->now);
        serve_ports(thread, waits);
        if (waits[WAIT_ORDERS].revents != 0) {
            take_orders(thread);
        }
        if (waits[WAIT_REQUESTS].revents != 0) {
            take_requests(thread);
        }
        if (waits[WAIT_STORAGE].revents != 0) {
            thread->storage->dispatch(thread->storage->context);
        }
    }
    (void)engine_poll(thread->engine, thread->now);
    wind_up(thread);
    return NULL;
}

static void destroy(struct can_thread *thread)
{
    sem_destroy(&thread->has_stopped);
    mailbox_destroy(thread->orders);
    free(thread);
}

struct can_thread *can_thread_start(const struct config *config, struct exchange *exchange,
                                    const struct storage *storage,
                                    const struct can_link links[PORT_COUNT])
{
    struct can_thread *thread = memory_allocate(1, sizeof *thread);
    struct can_sink sinks[PORT_COUNT];
    sem_init(&thread->has_stopped, 0, 0);
    thread->exchange = exchange;
    thread->storage = storage;
    thread->orders = mailbox_create(sizeof(struct config *), WAITING_ORDERS);
    read_clocks(thread);
    for (enum port_id id = 0; id < PORT_COUNT; id++) {
        thread->ports[id] = (struct port){
            .present = config->ports[id].present, .link = links[id], .now = &thread->now};
        sinks[id] = (struct can_sink){&thread->ports[id], send};
    }
    thread->engine = engine_create(config, exchange, storage, sinks, thread->now);
    thread->pulse = liveness_watch(&exchange->liveness, "can", PATIENCE, thread->now);
    if (!thread_start(&thread->handle, "can", run, thread)) {
        wind_up(thread);
        destroy(thread);
        return NULL;
    }
    return thread;
}

bool can_thread_reload(struct can_thread *thread, const struct config *config)
{
    /* One place stays free for the order to stop. */
    if (mailbox_count(thread->orders) >= WAITING_ORDERS - 1) {
        return false;
    }
    config = config_retain(config);
    return mailbox_post(thread->orders, &config);
}

void can_thread_stop(struct can_thread *thread)
{
    const struct config *stop = NULL;
    (void)mailbox_post(thread->orders, &stop);
    (void)TEMP_FAILURE_RETRY(sem_wait(&thread->has_stopped));
}

void can_thread_destroy(struct can_thread *thread)
{
    pthread_join(thread->handle, NULL);
    destroy(thread);
}
