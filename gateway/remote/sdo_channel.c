#include "gateway/remote/sdo_channel.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/remote/lines.h"
#include "gateway/xdinet/lock.h"

/* The unit's own timeout is not known, so allow for the shortest that it can have. */
#define UNLOCK_LASTS MILLISECONDS(XDI_LOCK_SHORTEST_TIMEOUT_MS / 2)
#define LOCK_RETRY_INTERVAL SECONDS(2)
#define LOCK_AFTER_REBOOT SECONDS(40)
#define LATE_REPLY_PATIENCE MILLISECONDS(200)
#define FLASH_TIMEOUT SECONDS(5)

enum {
    STORE_INDEX = 0x1010,
    RESTORE_INDEX = 0x1011,
    TIMED_LOCK_ATTEMPTS = 3,
    TIMEOUTS_TO_SIT_OUT = 2,
};

enum purpose { FOR_UNLOCK, FOR_STEP, FOR_SAVE, FOR_LOCK };

static const char *line_name(const struct sdo_channel *channel)
{
    return channel->bus_name != NULL ? channel->bus_name : port_name(channel->line);
}

/* --- The queues --- */

static struct sdo_queue *queue_of(struct sdo_channel *channel, const struct sdo_job *job)
{
    return job->urgent ? &channel->urgent : &channel->background;
}

static struct sdo_job *take_next(struct sdo_channel *channel)
{
    struct sdo_queue *queue = channel->urgent.count > 0 ? &channel->urgent : &channel->background;
    struct sdo_job *job = queue->first;
    if (job != NULL) {
        sdo_queue_remove(queue, job);
    }
    return job;
}

bool sdo_channel_add(struct sdo_channel *channel, struct sdo_job *job)
{
    job->timeouts_ahead = 0;
    job->pending = sdo_queue_add(queue_of(channel, job), job);
    return job->pending;
}

static void hand_back(struct sdo_job *job, monotime_t now)
{
    job->pending = false;
    job->done(job, now);
}

static void end_job(struct sdo_channel *channel, monotime_t now)
{
    struct sdo_job *job = channel->job;
    channel->job = NULL;
    if (job != NULL) {
        hand_back(job, now);
    }
}

static void give_up_on_waiting_writes(struct sdo_channel *channel, monotime_t now)
{
    for (struct sdo_job *job = channel->urgent.first; job != NULL; job = job->next) {
        job->timeouts_ahead++;
    }
    /* The oldest are in front. */
    while (channel->urgent.first != NULL &&
           channel->urgent.first->timeouts_ahead >= TIMEOUTS_TO_SIT_OUT) {
        struct sdo_job *job = take_next(channel);
        outcome_fail(&job->outcome, REQUEST_TIMEOUT,
                     "node %u on %s does not answer, so the request was not sent", channel->node,
                     line_name(channel));
        hand_back(job, now);
    }
}

/* --- Beginning a transfer --- */

static enum port_id next_line(const struct sdo_channel *channel)
{
    return line_to_node(channel->context, channel->port, channel->node);
}

static bool send_frame(void *context, const struct can_message *frame)
{
    const struct sdo_channel *channel = context;
    return bus_send(channel->context->bus, channel->line, frame);
}

static void start(struct sdo_channel *channel, enum purpose purpose, struct sdo_transfer transfer,
                  monotime_t now)
{
    const struct sdo_job *job = channel->job;
    transfer.node = channel->node;
    transfer.timeout = job != NULL && job->timeout > 0 ? job->timeout : SDO_JOB_DEFAULT_TIMEOUT;
    if (transfer.write && (transfer.index == STORE_INDEX || transfer.index == RESTORE_INDEX) &&
        transfer.timeout < FLASH_TIMEOUT) {
        transfer.timeout = FLASH_TIMEOUT;
    }
    channel->purpose = (uint8_t)purpose;
    channel->line = next_line(channel);
    sdo_client_start(&channel->client, &transfer, (struct can_sink){channel, send_frame}, now);
}

static void write_word(struct sdo_channel *channel, enum purpose purpose, uint16_t index,
                       uint8_t sub, uint32_t word, monotime_t now)
{
    bytes_put(channel->word, sizeof channel->word, word);
    start(channel, purpose,
          (struct sdo_transfer){.index = index,
                                .sub = sub,
                                .write = true,
                                .data = channel->word,
                                .size = sizeof channel->word},
          now);
}

static void start_unlock(struct sdo_channel *channel, monotime_t now)
{
    write_word(channel, FOR_UNLOCK, XDI_LOCK_INDEX, XDI_LOCK_SUB_STATE, XDI_UNLOCKED, now);
    /* From here on the unit may be open, whether or not it says so. */
    if (channel->client.status == SDO_CLIENT_RUNNING) {
        channel->lock =
            (struct lock_duty){.is_owed = true, .was_unlocked = channel->lock.was_unlocked};
    }
}

static void start_lock(struct sdo_channel *channel, monotime_t now)
{
    channel->lock.open_until = 0;
    write_word(channel, FOR_LOCK, XDI_LOCK_INDEX, XDI_LOCK_SUB_STATE, XDI_LOCKED, now);
}

static void start_step(struct sdo_channel *channel, struct sdo_step *step, monotime_t now)
{
    struct sdo_transfer transfer = {.index = step->index,
                                    .sub = step->sub,
                                    .write = step->write,
                                    .block = step->block,
                                    .is_probe = channel->job->is_probe,
                                    .unsized = channel->job->unsized,
                                    .data = step->data != NULL ? step->data : step->bytes,
                                    .size = step->size};
    if (step->data == NULL && !step->write) {
        memset(step->bytes, 0, sizeof step->bytes);
        transfer.size = sizeof step->bytes;
    }
    step->received = 0;
    step->abort_code = SDO_OK;
    start(channel, FOR_STEP, transfer, now);
}

static void continue_job(struct sdo_channel *channel, monotime_t now)
{
    struct sdo_job *job = channel->job;
    const bool is_going_well = job->outcome.error == REQUEST_OK;
    if (is_going_well && job->steps_done < job->step_count) {
        struct sdo_step *step = &job->steps[job->steps_done];
        if (job->unlock && step->write && now >= channel->lock.open_until) {
            start_unlock(channel, now);
        } else {
            start_step(channel, step, now);
        }
    } else if (is_going_well && job->save && !channel->is_saved) {
        const struct sdo_step save = sdo_step_xdi_save();
        write_word(channel, FOR_SAVE, save.index, save.sub, bytes_get_u32(save.bytes), now);
    } else if (job->unlock && channel->lock.is_owed && !(is_going_well && job->reboots)) {
        start_lock(channel, now);
    } else {
        end_job(channel, now);
    }
}

static monotime_t lock_due_at(const struct sdo_channel *channel)
{
    const struct lock_duty *lock = &channel->lock;
    return lock->is_owed && !lock->waits_for_node ? lock->due_at : MONOTIME_NEVER;
}

/* --- The end of a transfer --- */

static void note_failure(const struct sdo_channel *channel, struct outcome *outcome)
{
    static const char *const purposes[] = {
        [FOR_UNLOCK] = "unlock", [FOR_STEP] = "write", [FOR_SAVE] = "save", [FOR_LOCK] = "lock"};
    const struct sdo_client *client = &channel->client;
    const char *line = line_name(channel);
    char what[40];
    text_format(what, sizeof what, "the %s of 0x%04X-%02X",
                client->transfer.write ? purposes[channel->purpose] : "read",
                client->transfer.index, client->transfer.sub);
    if (client->status == SDO_CLIENT_TIMED_OUT) {
        outcome_fail(outcome, REQUEST_TIMEOUT, "node %u on %s did not answer %s", channel->node,
                     line, what);
    } else if (client->status == SDO_CLIENT_NOT_SENT) {
        outcome_fail(outcome, REQUEST_BUS_DOWN, "%s could not send %s to node %u", line, what,
                     channel->node);
    } else {
        outcome_fail(outcome, REQUEST_SDO_ABORT, "node %u on %s %s %s: %s (0x%08X)", channel->node,
                     line,
                     client->status == SDO_CLIENT_REFUSED ? "refused" : "gave an unusable reply to",
                     what, sdo_abort_text(client->abort_code), client->abort_code);
        outcome->abort_code = client->abort_code;
    }
}

static bool was_answered(const struct sdo_client *client)
{
    return client->status != SDO_CLIENT_TIMED_OUT && client->status != SDO_CLIENT_NOT_SENT;
}

static void conclude_lock(struct sdo_channel *channel, monotime_t now)
{
    struct lock_duty *lock = &channel->lock;
    /* A node that never confirmed an unlock is most likely absent, or no XDi. */
    if (channel->client.status != SDO_CLIENT_DONE && lock->was_unlocked && lock->failures == 0) {
        struct outcome outcome = {0};
        note_failure(channel, &outcome);
        events_report(channel->context->events,
                      (struct event){.type = "lock_failed",
                                     .level = LOG_LEVEL_WARNING,
                                     .ports = PORT_BIT(channel->line),
                                     .node = channel->node},
                      "%s; it may stay open for writes until its own timeout", outcome.message);
    }
    /* An open unit may refuse because it is busy, as while it saves. */
    const bool asks_again = channel->client.status != SDO_CLIENT_DONE && lock->was_unlocked &&
                            lock->failures + 1 < TIMED_LOCK_ATTEMPTS;
    if (was_answered(&channel->client) && !asks_again) {
        *lock = (struct lock_duty){0};
    } else {
        if (lock->failures < TIMED_LOCK_ATTEMPTS) {
            lock->failures++;
        }
        lock->waits_for_node = lock->failures == TIMED_LOCK_ATTEMPTS;
        lock->due_at = channel->is_stopping ? MONOTIME_NEVER : now + LOCK_RETRY_INTERVAL;
    }
    end_job(channel, now);
}

/* True when the job can go on. */
static bool conclude_step(struct sdo_channel *channel, monotime_t now)
{
    struct sdo_client *client = &channel->client;
    struct sdo_job *job = channel->job;
    struct sdo_step *step = &job->steps[job->steps_done];
    if (client->status == SDO_CLIENT_DONE && !step->write) {
        step->received = client->moved;
        client->abort_code = step->data == NULL ? sdo_step_fit_number(step) : SDO_OK;
        client->status = client->abort_code == SDO_OK ? SDO_CLIENT_DONE : SDO_CLIENT_BAD_REPLY;
    }
    const bool is_done = client->status == SDO_CLIENT_DONE;
    step->abort_code = client->abort_code;
    if (is_done && job->unlock && step->write && xdi_lock_guards(step->index)) {
        channel->lock.open_until = now + UNLOCK_LASTS;
    }
    if (job->reboots && job->steps_done + 1 == job->step_count) {
        channel->lock.due_at = now + LOCK_AFTER_REBOOT;
        channel->lock.open_until = 0;
    }
    const bool goes_on = is_done || (step->optional && was_answered(client));
    job->steps_done += goes_on ? 1 : 0;
    return goes_on;
}

static void conclude_for_job(struct sdo_channel *channel, monotime_t now)
{
    bool goes_on = channel->client.status == SDO_CLIENT_DONE;
    if (channel->purpose == FOR_STEP) {
        goes_on = conclude_step(channel, now);
    } else if (channel->purpose == FOR_SAVE) {
        channel->is_saved = true;
    } else if (goes_on) {
        channel->lock.was_unlocked = true;
        channel->lock.open_until = now + UNLOCK_LASTS;
    }
    if (!goes_on) {
        note_failure(channel, &channel->job->outcome);
    }
    /* Nobody should wait for a second timeout: the lock follows on its own. */
    if (!was_answered(&channel->client)) {
        end_job(channel, now);
    }
}

static void conclude(struct sdo_channel *channel, monotime_t now)
{
    const bool timed_out = channel->client.status == SDO_CLIENT_TIMED_OUT;
    if (channel->purpose == FOR_LOCK) {
        conclude_lock(channel, now);
    } else {
        conclude_for_job(channel, now);
    }
    channel->client.status = SDO_CLIENT_IDLE;
    if (timed_out) {
        give_up_on_waiting_writes(channel, now);
    }
}

/* --- Driving it --- */

bool sdo_channel_can_send(const struct sdo_channel *channel, struct outcome *outcome)
{
    return channel->is_stopping ? outcome_fail(outcome, REQUEST_BUS_DOWN, "the gateway is stopping")
                                : line_can_send(channel->context->bus, next_line(channel), outcome);
}

static void fail_waiting_jobs(struct sdo_channel *channel, monotime_t now)
{
    struct sdo_job *job = NULL;
    while ((job = take_next(channel)) != NULL) {
        (void)sdo_channel_can_send(channel, &job->outcome);
        hand_back(job, now);
    }
}

/* A lock under way is left to end, with or without its job. */
static void drop_transfer(struct sdo_channel *channel)
{
    if (channel->client.status == SDO_CLIENT_RUNNING && channel->purpose != FOR_LOCK) {
        channel->quiet_until = monotime_earlier(
            channel->client.deadline,
            channel->client.deadline - channel->client.transfer.timeout + LATE_REPLY_PATIENCE);
        sdo_client_cancel(&channel->client);
    }
}

void sdo_channel_cancel(struct sdo_channel *channel, struct sdo_job *job)
{
    job->pending = false;
    if (job == channel->job) {
        drop_transfer(channel);
        channel->job = NULL;
    } else {
        sdo_queue_remove(queue_of(channel, job), job);
    }
}

void sdo_channel_stop(struct sdo_channel *channel, monotime_t now)
{
    struct sdo_job *job = channel->job;
    channel->is_stopping = true;
    channel->lock.waits_for_node = false;
    channel->lock.due_at = 0;
    if (job != NULL && channel->purpose != FOR_LOCK) {
        (void)sdo_channel_can_send(channel, &job->outcome);
    }
    drop_transfer(channel);
    end_job(channel, now);
    fail_waiting_jobs(channel, now);
}

void sdo_channel_receive(struct sdo_channel *channel, enum port_id line,
                         const struct can_message *frame, monotime_t now)
{
    channel->lock.waits_for_node = false;
    if (line == channel->line && cob_function(frame->id) == COB_SDO_RESPONSE) {
        channel->quiet_until = 0;
        sdo_client_receive(&channel->client, frame, now);
    }
}

/* False when there is nothing to do. The first attempt to lock goes ahead of all jobs. */
static bool begin_next(struct sdo_channel *channel, monotime_t now)
{
    const bool lock_is_due = now >= lock_due_at(channel);
    if (channel->job == NULL && !(lock_is_due && channel->lock.failures == 0)) {
        channel->job = take_next(channel);
        channel->is_saved = false;
    }
    if (channel->job != NULL) {
        continue_job(channel, now);
    } else if (lock_is_due) {
        start_lock(channel, now);
    } else {
        return false;
    }
    return true;
}

static void lose_line(struct sdo_channel *channel, monotime_t now)
{
    if (channel->job != NULL && channel->job->outcome.error == REQUEST_OK) {
        (void)sdo_channel_can_send(channel, &channel->job->outcome);
    }
    if (channel->lock.is_owed) {
        channel->lock.waits_for_node = false;
        channel->lock.due_at = 0;
    }
    end_job(channel, now);
    fail_waiting_jobs(channel, now);
}

monotime_t sdo_channel_advance(struct sdo_channel *channel, monotime_t now)
{
    const struct bus *bus = channel->context->bus;
    struct sdo_client *client = &channel->client;
    do {
        if (client->status == SDO_CLIENT_RUNNING && !bus->lines[channel->line].can_send) {
            client->status = SDO_CLIENT_NOT_SENT;
        }
        const monotime_t deadline = sdo_client_poll(client, now);
        if (client->status == SDO_CLIENT_RUNNING) {
            return deadline;
        }
        if (client->status != SDO_CLIENT_IDLE) {
            conclude(channel, now);
        }
        if (!bus->lines[next_line(channel)].can_send) {
            lose_line(channel, now);
            return MONOTIME_NEVER;
        }
        if (now < channel->quiet_until) {
            return channel->quiet_until;
        }
    } while (begin_next(channel, now));
    return lock_due_at(channel);
}
