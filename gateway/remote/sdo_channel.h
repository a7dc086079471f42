/* The jobs for one node: their queue, the transfer under way, and the duty to lock an XDi again.
 * For sdo_jobs.c only. */
#pragma once

#include "gateway/canopen/client/sdo_client.h"
#include "gateway/remote/sdo_queue.h"
#include "gateway/service/service.h"

struct lock_duty {
    bool is_owed;
    bool was_unlocked;     /* the node confirmed the unlock */
    bool waits_for_node;   /* the timed attempts are used up: the next needs a sign of life */
    uint8_t failures;      /* attempts that were not confirmed */
    monotime_t due_at;     /* of the next attempt */
    monotime_t open_until; /* writes need no further unlock before this */
};

struct sdo_channel {
    const struct service_context *context;
    const char *bus_name; /* for messages; NULL for the port's name */
    enum port_id port;
    uint8_t node;

    struct sdo_queue urgent;
    struct sdo_queue background;
    struct sdo_job *job; /* the one being carried out */
    bool is_saved;       /* its save has been confirmed */

    struct sdo_client client;
    enum port_id line;      /* of the transfer */
    uint8_t purpose;        /* likewise */
    uint8_t word[4];        /* the data of an unlock, save or lock */
    monotime_t quiet_until; /* the reply to a cancelled request may still come */
    struct lock_duty lock;
    bool is_stopping;
};

static inline bool sdo_channel_has_work(const struct sdo_channel *channel)
{
    return channel->job != NULL || channel->urgent.count > 0 || channel->background.count > 0 ||
           channel->lock.is_owed;
}

/* Whether a transfer could begin. False sets the outcome. */
bool sdo_channel_can_send(const struct sdo_channel *channel, struct outcome *outcome);

/* False when the queue is full. */
bool sdo_channel_add(struct sdo_channel *channel, struct sdo_job *job);
void sdo_channel_cancel(struct sdo_channel *channel, struct sdo_job *job);

/* An SDO reply or a heartbeat from this node. Call sdo_channel_advance() afterwards. */
void sdo_channel_receive(struct sdo_channel *channel, enum port_id line,
                         const struct can_message *frame, monotime_t now);

/* Does all that can be done now, and returns when it next needs to be called. */
monotime_t sdo_channel_advance(struct sdo_channel *channel, monotime_t now);

/* Fails all jobs, takes no more, and leaves one last attempt for a lock that is owed. */
void sdo_channel_stop(struct sdo_channel *channel, monotime_t now);
