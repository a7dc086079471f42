#include "adapters/modbus/rtu_server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "adapters/modbus/poller.h"
#include "adapters/modbus/rtu_framer.h"
#include "gateway/base/text.h"

#define REOPEN_INTERVAL SECONDS(1)

enum {
    DATA_BITS = 8,
    FRAME_GAP_BITS = 39,    /* three and a half characters of 11 bits */
    SHORTEST_GAP_US = 1750, /* the specification's fixed value above 19200 baud */
};

struct rtu_server {
    const struct rtu_config *settings;
    int poller;
    struct responder *responder;
    struct caller caller;
    struct watch watch;
    modbus_t *port;      /* NULL while it is closed */
    int reported_error;  /* the errno that was last logged */
    monotime_t deadline; /* closed: to open it; open: when the line counts as silent */
    struct rtu_framer framer;
    struct metric *is_open;
    struct metric *skipped_bytes;
    struct metric *lost_answers;
    bool owes_answer;
};

static void give_up_answer(struct rtu_server *server)
{
    metric_add(server->lost_answers, server->owes_answer ? 1 : 0);
    server->owes_answer = false;
    responder_forget(server->responder, &server->caller);
}

static void close_port(struct rtu_server *server)
{
    if (server->port != NULL && modbus_get_socket(server->port) >= 0) {
        /* Or close() would wait for what has not been sent. */
        (void)tcflush(modbus_get_socket(server->port), TCOFLUSH);
        modbus_close(server->port);
    }
    modbus_free(server->port);
    server->port = NULL;
    server->framer.length = 0;
    metric_set(server->is_open, 0);
    give_up_answer(server);
}

static void fail(struct rtu_server *server, const char *what, int error, monotime_t now)
{
    if (error != server->reported_error) {
        log_warning("modbus", "%s %s: %s; trying again every second", what,
                    server->settings->device, strerror(error));
    }
    server->reported_error = error;
    close_port(server);
    server->deadline = now + REOPEN_INTERVAL;
}

/* False with errno set. */
static bool connect_port(struct rtu_server *server, char parity)
{
    const struct rtu_config *settings = server->settings;
    modbus_free(server->port);
    server->port =
        modbus_new_rtu(settings->device, settings->baud, parity, DATA_BITS, settings->stop_bits);
    return server->port != NULL && modbus_connect(server->port) == 0;
}

static void open_port(struct rtu_server *server, monotime_t now)
{
    const struct rtu_config *settings = server->settings;
    /* A pseudo-terminal has no parity. The C library calls that an error only when the port's other
     * settings are already right, as they are after a crash. */
    const bool is_connected =
        connect_port(server, settings->parity) || (errno == EINVAL && connect_port(server, 'N'));
    if (!is_connected ||
        !poller_add(server->poller, modbus_get_socket(server->port), EPOLLIN, &server->watch)) {
        fail(server, "cannot open", errno, now);
        return;
    }
    if (settings->rs485 && modbus_rtu_set_serial_mode(server->port, MODBUS_RTU_RS485) != 0) {
        log_warning("modbus",
                    "%s has no RS-485 mode (%s), so it is used as it is; leave rs485 out for an "
                    "adapter that turns the line round by itself",
                    settings->device, strerror(errno));
    }
    (void)modbus_flush(server->port); /* a command that waited in the driver is an old one */
    server->reported_error = 0;
    server->deadline = MONOTIME_NEVER;
    metric_set(server->is_open, 1);
    log_info("modbus", "serving unit %u on %s at %d baud, %d%c%d", settings->unit, settings->device,
             settings->baud, DATA_BITS, settings->parity, settings->stop_bits);
}

static void on_answer(void *context, const struct pdu *answer, monotime_t now)
{
    (void)now;
    struct rtu_server *server = context;
    if (!server->owes_answer) {
        return;
    }
    server->owes_answer = false;
    uint8_t frame[MODBUS_RTU_MAX_ADU_LENGTH];
    const size_t length = rtu_frame_answer(server->settings->unit, answer, frame);
    const int descriptor = modbus_get_socket(server->port);
    /* A driver has room for many frames, and the rest of one would come too late anyway. */
    if (write(descriptor, frame, length) != (ssize_t)length) {
        (void)tcflush(descriptor, TCOFLUSH);
        metric_add(server->lost_answers, 1);
    }
}

static void on_ready(void *context, uint32_t events, monotime_t now)
{
    struct rtu_server *server = context;
    uint8_t bytes[2 * MODBUS_RTU_MAX_ADU_LENGTH];
    const ssize_t count = read(modbus_get_socket(server->port), bytes, sizeof bytes);
    if (count > 0) {
        /* The master has moved on, and a late answer would collide with another unit's. */
        give_up_answer(server);
        rtu_framer_add(&server->framer, bytes, (size_t)count, now);
        const monotime_t gap = SECONDS(FRAME_GAP_BITS) / server->settings->baud;
        server->deadline = now + (gap > SHORTEST_GAP_US ? gap : SHORTEST_GAP_US);
    } else if ((events & (EPOLLERR | EPOLLHUP)) != 0 ||
               (count < 0 && errno != EAGAIN && errno != EINTR)) {
        fail(server, "lost", count < 0 ? errno : ENODEV, now);
    }
}

static void serve(struct rtu_server *server, monotime_t now)
{
    struct pdu request;
    struct pdu answer;
    bool is_broadcast = false;
    server->deadline = MONOTIME_NEVER;
    if (rtu_framer_take(&server->framer, &request, &is_broadcast)) {
        server->owes_answer = !is_broadcast;
        if (responder_ask(server->responder, &server->caller, &request, &answer, now)) {
            on_answer(server, &answer, now);
        }
    }
    metric_set(server->skipped_bytes, (int64_t)server->framer.skipped_bytes);
}

monotime_t rtu_server_poll(struct rtu_server *server, monotime_t now)
{
    if (now >= server->deadline) {
        (server->port == NULL ? open_port : serve)(server, now);
    }
    return server->deadline;
}

struct rtu_server *rtu_server_create(const struct rtu_config *settings, int poller,
                                     struct responder *responder, struct metrics *metrics)
{
    struct rtu_server *server = memory_allocate(1, sizeof *server);
    *server = (struct rtu_server){
        .settings = settings,
        .poller = poller,
        .responder = responder,
        .caller = {.may_write = true, .context = server, .answered = on_answer},
        .watch = {server, on_ready},
        .framer.unit = settings->unit,
        .is_open = metrics_gauge(metrics, "xdigate_modbus_rtu_open", "",
                                 "Whether the Modbus serial port is open."),
        .skipped_bytes = metrics_counter(metrics, "xdigate_modbus_rtu_skipped_bytes_total", "",
                                         "Serial bytes that were noise or for other units."),
        .lost_answers = metrics_loss(metrics, "modbus", "rtu_answer"),
    };
    text_format(server->caller.name, sizeof server->caller.name, "%s", settings->device);
    return server;
}

void rtu_server_destroy(struct rtu_server *server)
{
    close_port(server);
    free(server);
}
