#include "adapters/mqtt/command_desk.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/topic.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

/* How long a request may wait for the CAN thread. */
#define REQUEST_PATIENCE SECONDS(1)
#define COMMAND_COST (SECONDS(1) / DESK_COMMANDS_PER_SECOND)

enum { MOST_OPEN_COMMANDS = 1024, LARGEST_CORRELATION = 1024 };

struct open_command {
    struct request request;
    struct command command;
    char response_topic[MESSAGE_TOPIC_SIZE]; /* may be empty */
    size_t correlation_size;
    uint8_t correlation[];
};

struct command_desk {
    struct exchange *exchange;
    const char *prefix;
    char result_topic[MESSAGE_TOPIC_SIZE];
    struct outbox *outbox;
    struct mailbox *answers;
    size_t open_count;
    monotime_t paid_until; /* each command moves it on; a second ahead, the rate is exceeded */
    struct metric *retained;
    struct metric *late;
    struct metric *malformed;
    struct metric *too_many;
};

struct command_desk *command_desk_create(struct exchange *exchange, const char *prefix,
                                         struct outbox *outbox)
{
    struct command_desk *desk = memory_allocate(1, sizeof *desk);
    desk->exchange = exchange;
    desk->prefix = prefix;
    topic_join(desk->result_topic, prefix, "result", "");
    desk->outbox = outbox;
    desk->answers = mailbox_create(sizeof(struct request *), MOST_OPEN_COMMANDS);
    desk->retained = metrics_loss(exchange->metrics, "mqtt", "retained_command");
    desk->late = metrics_loss(exchange->metrics, "mqtt", "late_command");
    desk->malformed = metrics_loss(exchange->metrics, "mqtt", "bad_command");
    desk->too_many = metrics_loss(exchange->metrics, "mqtt", "too_many_commands");
    return desk;
}

void command_desk_destroy(struct command_desk *desk)
{
    command_desk_collect(desk);
    mailbox_destroy(desk->answers);
    free(desk);
}

int command_desk_descriptor(const struct command_desk *desk)
{
    return mailbox_descriptor(desk->answers);
}

static void close_command(struct command_desk *desk, struct open_command *open)
{
    char memory[COMMAND_RESULT_SIZE];
    struct buffer payload = buffer_over(memory, sizeof memory);
    command_put_result(&payload, &open->command, &open->request.outcome);
    struct message result = {.topic = desk->result_topic,
                             .payload = payload.text,
                             .size = payload.length,
                             .qos = 1,
                             .correlation = open->correlation_size > 0 ? open->correlation : NULL,
                             .correlation_size = open->correlation_size};
    outbox_add(desk->outbox, &result);
    if (open->response_topic[0] != '\0' && strcmp(open->response_topic, result.topic) != 0) {
        result.topic = open->response_topic;
        outbox_add(desk->outbox, &result);
    }
    free(open);
}

void command_desk_collect(struct command_desk *desk)
{
    for (struct request *request = NULL; mailbox_take(desk->answers, &request);) {
        desk->open_count--;
        close_command(desk, request->tag);
    }
}

static struct open_command *open_command(struct command_desk *desk, const struct command *command,
                                         const struct message *message, monotime_t now)
{
    const size_t correlation_size =
        message->correlation_size <= LARGEST_CORRELATION ? message->correlation_size : 0;
    struct open_command *open = memory_allocate(1, sizeof *open + correlation_size);
    open->command = *command;
    open->command.item.text = open->command.text;
    open->request = (struct request){.kind = command->kind,
                                     .requester = REQUESTER_MQTT,
                                     .items = &open->command.item,
                                     .item_count = command->kind == REQUEST_WRITE ? 1 : 0,
                                     .command = &open->command.node,
                                     .expires_at = now + REQUEST_PATIENCE,
                                     .reply_to = desk->answers,
                                     .tag = open};
    if (correlation_size > 0) {
        open->correlation_size = correlation_size;
        memcpy(open->correlation, message->correlation, correlation_size);
    }
    if (message->response_topic == NULL) {
        return open;
    }
    if (topic_suits_response(message->response_topic, desk->prefix)) {
        text_format(open->response_topic, MESSAGE_TOPIC_SIZE, "%s", message->response_topic);
    } else {
        log_warning("mqtt", "%s cannot be a response topic; the result is on %s",
                    message->response_topic, desk->result_topic);
    }
    return open;
}

static bool is_within_rate(struct command_desk *desk, monotime_t now)
{
    const monotime_t paid_until = desk->paid_until > now ? desk->paid_until : now;
    if (paid_until - now >= SECONDS(1)) {
        return false;
    }
    desk->paid_until = paid_until + COMMAND_COST;
    return true;
}

/* Sets the outcome of a command that must not reach the bus, and returns the counter for it. */
static struct metric *judge(struct command_desk *desk, const struct command *command,
                            const struct message *message, bool is_timely, monotime_t now,
                            struct outcome *outcome)
{
    if (message->retained) {
        outcome_fail(outcome, REQUEST_BAD_VALUE,
                     "a retained message is never carried out; clear it, and send it unretained");
        return desk->retained;
    }
    if (command->refusal.error != REQUEST_OK) {
        *outcome = command->refusal;
        return desk->malformed;
    }
    if (message->correlation_size > LARGEST_CORRELATION) {
        outcome_fail(outcome, REQUEST_BAD_VALUE, "the correlation data may have at most %d bytes",
                     LARGEST_CORRELATION);
        return desk->malformed;
    }
    if (!is_timely) {
        outcome_fail(outcome, REQUEST_TIMEOUT,
                     "the connection has stalled, so the command may be older than "
                     "mqtt.command_timeout; it was not carried out");
        return desk->late;
    }
    if (desk->open_count == MOST_OPEN_COMMANDS || !is_within_rate(desk, now)) {
        outcome_fail(outcome, REQUEST_BUSY, "more than %d commands a second, or %d unanswered",
                     DESK_COMMANDS_PER_SECOND, MOST_OPEN_COMMANDS);
        return desk->too_many;
    }
    return NULL;
}

void command_desk_take(struct command_desk *desk, const struct command *command,
                       const struct message *message, bool is_timely, monotime_t now)
{
    struct open_command *open = open_command(desk, command, message, now);
    struct metric *refused = judge(desk, command, message, is_timely, now, &open->request.outcome);
    if (refused == NULL && exchange_submit(desk->exchange, &open->request)) {
        desk->open_count++;
        return;
    }
    metric_add(refused != NULL ? refused : desk->too_many, 1);
    close_command(desk, open);
}
