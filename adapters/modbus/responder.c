#include "adapters/modbus/responder.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "adapters/modbus/data_model.h"
#include "adapters/modbus/identification.h"
#include "adapters/modbus/request_text.h"
#include "gateway/base/text.h"

/* A PLC has given up by then, so a write that has not been begun must no longer be. */
#define WRITE_PATIENCE SECONDS(3)

/* After a stall, this is enough to read what has waited in sockets and drivers. */
#define BACKLOG_TIME MILLISECONDS(500)

enum { MAX_OPEN_WRITES = 1024 };

static const uint8_t exceptions[REQUEST_ERROR_COUNT] = {
    [REQUEST_UNKNOWN_POINT] = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
    [REQUEST_NOT_WRITABLE] = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
    [REQUEST_BAD_VALUE] = MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE,
    [REQUEST_OUT_OF_RANGE] = MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE,
    [REQUEST_SDO_ABORT] = MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE,
    [REQUEST_STORE_FAILED] = MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE,
    [REQUEST_CONFLICT] = MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY,
    [REQUEST_BUSY] = MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY,
    [REQUEST_BUS_DOWN] = MODBUS_EXCEPTION_GATEWAY_PATH,
    [REQUEST_TIMEOUT] = MODBUS_EXCEPTION_GATEWAY_TARGET,
};

struct open_write {
    TAILQ_ENTRY(open_write) link;
    const struct caller *caller; /* NULL once it is forgotten */
    char client[CLIENT_NAME_SIZE];
    struct pdu pdu;
    struct pdu_query query;
    bool is_parked; /* a mask write that waits for an earlier write to its point */
    struct refusal refusal;
    struct request request;
    struct write_item items[];
};

struct responder {
    struct reply_builder *builder;
    struct request_log *log;
    struct mailbox *replies;
    TAILQ_HEAD(open_writes, open_write) writes; /* oldest first */
    size_t write_count;
    monotime_t next_turn_by;
    monotime_t backlog_until;
    struct metric *requests;
    struct metric *refusals[MODBUS_EXCEPTION_MAX];
    struct metric *depth;
    union read_values values;
    struct data_model model;
};

static void register_metrics(struct responder *responder, struct metrics *metrics)
{
    responder->requests =
        metrics_counter(metrics, "xdigate_modbus_requests_total", "", "Modbus requests received.");
    responder->depth = metrics_queue_depth(metrics, "modbus_writes");
    /* REQUEST_OK stands in for the one exception that no write gives. */
    for (enum request_error error = 0; error < REQUEST_ERROR_COUNT; error++) {
        const unsigned exception =
            error == REQUEST_OK ? MODBUS_EXCEPTION_ILLEGAL_FUNCTION : exceptions[error];
        char labels[16];
        text_format(labels, sizeof labels, "code=\"%02X\"", exception);
        responder->refusals[exception] =
            metrics_counter(metrics, "xdigate_modbus_exceptions_total", labels,
                            "Modbus requests answered with an exception.");
    }
}

struct responder *responder_create(const struct config *config, struct exchange *exchange)
{
    struct reply_builder *builder = reply_builder_create();
    if (builder == NULL) {
        return NULL;
    }
    struct responder *responder = memory_allocate(1, sizeof *responder);
    responder->builder = builder;
    responder->log = request_log_create();
    responder->replies = mailbox_create(sizeof(struct request *), MAX_OPEN_WRITES);
    responder->model.config = config_retain(config);
    responder->model.exchange = exchange;
    responder->model.recent = recent_writes_create(image_capacity(exchange->image));
    responder->next_turn_by = MONOTIME_NEVER;
    TAILQ_INIT(&responder->writes);
    register_metrics(responder, exchange->metrics);
    return responder;
}

void responder_destroy(struct responder *responder)
{
    for (struct open_write *write = TAILQ_FIRST(&responder->writes); write != NULL;) {
        struct open_write *next = TAILQ_NEXT(write, link);
        free(write);
        write = next;
    }
    recent_writes_destroy(responder->model.recent);
    config_release(responder->model.config);
    mailbox_destroy(responder->replies);
    request_log_destroy(responder->log);
    reply_builder_destroy(responder->builder);
    free(responder);
}

void responder_reload(struct responder *responder, const struct config *config)
{
    const struct config *before = responder->model.config;
    responder->model.config = config_retain(config);
    config_release(before);
}

static void answer_refusal(struct responder *responder, const char *client,
                           const struct pdu_query *query, const struct refusal *refusal,
                           struct pdu *answer, monotime_t now)
{
    request_text_log_refusal(responder->log, client, query, refusal, now);
    metric_add(responder->refusals[refusal->exception], 1);
    reply_build_exception(responder->builder, query->function, refusal->exception, answer);
}

/* What is left of a request when its write, if it has one, is done. */
static bool read_and_answer(struct responder *responder, const struct pdu *request,
                            const struct pdu_query *query, struct pdu *answer,
                            struct refusal *refusal, monotime_t now)
{
    if (query->function == PDU_DEVICE_IDENTIFICATION) {
        const unsigned exception = identification_answer(request, answer);
        return exception == PDU_OK || refuse(refusal, exception, "there is no such object");
    }
    if (query->read.count > 0 &&
        !data_model_read(&responder->model, query, now, &responder->values, refusal)) {
        return false;
    }
    reply_build(responder->builder, request, query, &responder->values, answer);
    return true;
}

static bool refuse_as(const struct outcome *outcome, struct refusal *refusal)
{
    return refuse(refusal, exceptions[outcome->error], "%s: %s", request_error_name(outcome->error),
                  outcome->message);
}

static bool submit(struct responder *responder, struct open_write *write, struct refusal *refusal,
                   monotime_t now)
{
    write->is_parked = false;
    if (write->query.function == MODBUS_FC_MASK_WRITE_REGISTER &&
        !data_model_mask(&responder->model, &write->pdu, &write->query, now, write->items,
                         refusal)) {
        return false;
    }
    return exchange_submit(responder->model.exchange, &write->request) ||
           refuse_as(&write->request.outcome, refusal);
}

/* Whether a write that is with the CAN thread will change the point. */
static bool is_changing(const struct responder *responder, point_id point)
{
    const struct open_write *write = NULL;
    TAILQ_FOREACH(write, &responder->writes, link)
    {
        for (size_t i = 0; !write->is_parked && i < write->request.item_count; i++) {
            if (write->items[i].point == point) {
                return true;
            }
        }
    }
    return false;
}

static void notice_stall(struct responder *responder, monotime_t now)
{
    if (now > responder->next_turn_by) {
        responder->next_turn_by = MONOTIME_NEVER;
        responder->backlog_until = now + BACKLOG_TIME;
    }
}

void responder_begin_turn(struct responder *responder, monotime_t now)
{
    notice_stall(responder, now);
    responder->next_turn_by = now + WRITE_PATIENCE;
}

static bool begin_write(struct responder *responder, const struct caller *caller,
                        const struct pdu *request, const struct pdu_query *query,
                        struct refusal *refusal, monotime_t now)
{
    if (!caller->may_write) {
        return refuse(refusal, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
                      "the client is not in modbus.allow_write");
    }
    notice_stall(responder, now);
    if (now < responder->backlog_until) {
        return refuse(refusal, MODBUS_EXCEPTION_GATEWAY_TARGET,
                      "the gateway has stalled, so the write may be an old one");
    }
    if (responder->write_count == MAX_OPEN_WRITES) {
        return refuse(refusal, MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY, "too many writes are open");
    }
    struct open_write *write =
        memory_allocate(1, sizeof *write + query->write.count * sizeof *write->items);
    write->caller = caller;
    write->pdu = *request;
    write->query = *query;
    text_format(write->client, sizeof write->client, "%s", caller->name);
    write->request = (struct request){
        .kind = REQUEST_WRITE,
        .requester = REQUESTER_MODBUS,
        .items = write->items,
        .expires_at = now + WRITE_PATIENCE,
        .reply_to = responder->replies,
        .tag = write,
    };
    const bool is_sound = data_model_translate(&responder->model, request, query, write->items,
                                               &write->request.item_count, refusal);
    write->is_parked = is_sound && query->function == MODBUS_FC_MASK_WRITE_REGISTER &&
                       is_changing(responder, write->items[0].point);
    if (!is_sound || (!write->is_parked && !submit(responder, write, refusal, now))) {
        free(write);
        return false;
    }
    TAILQ_INSERT_TAIL(&responder->writes, write, link);
    metric_set(responder->depth, (int64_t)++responder->write_count);
    return true;
}

bool responder_ask(struct responder *responder, const struct caller *caller,
                   const struct pdu *request, struct pdu *answer, monotime_t now)
{
    struct pdu_query query;
    struct refusal refusal;
    metric_add(responder->requests, 1);
    const unsigned exception = pdu_parse(request, &query);
    if (exception != PDU_OK) {
        refuse(&refusal, exception, "%s",
               exception == MODBUS_EXCEPTION_ILLEGAL_FUNCTION
                   ? "the function is not served"
                   : "its length, quantity or value does not fit the function");
    } else if (query.write.count > 0) {
        if (begin_write(responder, caller, request, &query, &refusal, now)) {
            return false;
        }
    } else if (read_and_answer(responder, request, &query, answer, &refusal, now)) {
        return true;
    }
    answer_refusal(responder, caller->name, &query, &refusal, answer, now);
    return true;
}

void responder_forget(struct responder *responder, const struct caller *caller)
{
    struct open_write *write = NULL;
    TAILQ_FOREACH(write, &responder->writes, link)
    {
        write->caller = write->caller == caller ? NULL : write->caller;
    }
}

static void unlist(struct responder *responder, struct open_write *write)
{
    TAILQ_REMOVE(&responder->writes, write, link);
    metric_set(responder->depth, (int64_t)--responder->write_count);
}

/* Submits the parked writes whose turn has come. One that fails takes the way of any answer. */
static void unpark(struct responder *responder, monotime_t now)
{
    struct open_write *write = NULL;
    TAILQ_FOREACH(write, &responder->writes, link)
    {
        if (write->is_parked && !is_changing(responder, write->items[0].point) &&
            !submit(responder, write, &write->refusal, now)) {
            request_answer(&write->request);
        }
    }
}

static void end_write(struct responder *responder, struct open_write *write, monotime_t now)
{
    const struct request *request = &write->request;
    struct refusal *refusal = &write->refusal;
    if (request->outcome.error != REQUEST_OK) {
        refuse_as(&request->outcome, refusal);
    }
    const bool is_written = refusal->exception == PDU_OK;
    if (is_written) {
        recent_writes_note(responder->model.recent, request, now);
        request_text_log_write(responder->log, write->client, &write->query, request,
                               responder->model.config->catalog, now);
    }
    struct pdu answer;
    if (!is_written ||
        !read_and_answer(responder, &write->pdu, &write->query, &answer, refusal, now)) {
        answer_refusal(responder, write->client, &write->query, refusal, &answer, now);
    }
    unlist(responder, write);
    unpark(responder, now);
    if (write->caller != NULL) {
        write->caller->answered(write->caller->context, &answer, now);
    }
    free(write);
}

int responder_descriptor(const struct responder *responder)
{
    return mailbox_descriptor(responder->replies);
}

void responder_collect(struct responder *responder, monotime_t now)
{
    /* Only so many: an answer lets its client ask again, which could go on for ever. */
    struct request *request = NULL;
    for (size_t left = responder->write_count + 1;
         left > 0 && mailbox_take(responder->replies, &request); left--) {
        end_write(responder, request->tag, now);
    }
}

struct request_log *responder_log(const struct responder *responder)
{
    return responder->log;
}
