#include "adapters/modbus/tcp_client.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

/* The rest of a write that comes later than this is an old command. */
#define HALF_REQUEST_PATIENCE SECONDS(30)

static const struct {
    int level;
    int name;
    int value;
} socket_options[] = {
    {IPPROTO_TCP, TCP_NODELAY, 1},
    {SOL_SOCKET, SO_SNDBUF, 16384}, /* what a client that never reads can tie up */
    {SOL_SOCKET, SO_KEEPALIVE, 1},  /* a PLC that lost power is found after a minute */
    {IPPROTO_TCP, TCP_KEEPIDLE, 30},
    {IPPROTO_TCP, TCP_KEEPINTVL, 10},
    {IPPROTO_TCP, TCP_KEEPCNT, 3},
};

static const struct {
    const char *loss;
    const char *text; /* after "was refused" */
} refusals[TCP_REFUSALS] = {
    [TCP_NOT_ALLOWED] = {"not_allowed", "a connection: it is not in modbus.allow"},
    [TCP_NO_SLOT] = {"no_slot", "a connection: clients that poll hold all of modbus.max_clients"},
    [TCP_EVICTED] = {"evicted", "further service: it is silent, and a new client needs its slot"},
    [TCP_MALFORMED] = {"malformed", "further service: what it sends is not Modbus TCP"},
    [TCP_HALF_REQUEST] = {"half_request", "further service: it stopped within a request"},
};

struct tcp_commons tcp_commons_create(int poller, struct responder *responder,
                                      struct metrics *metrics)
{
    struct tcp_commons commons = {
        .poller = poller,
        .responder = responder,
        .clients =
            metrics_gauge(metrics, "xdigate_modbus_clients", "", "Modbus TCP clients connected."),
    };
    for (size_t i = 0; i < TCP_REFUSALS; i++) {
        commons.refusals[i] = metrics_loss(metrics, "modbus", refusals[i].loss);
    }
    return commons;
}

void tcp_peer_refuse(const struct tcp_peer *peer, const struct tcp_commons *commons,
                     enum tcp_refusal refusal, monotime_t now)
{
    const struct log_note note = {
        .client = peer->name,
        .address = refusal,
        .exception = MODBUS_EXCEPTION_NOT_DEFINED,
        .text = refusals[refusal].text,
    };
    metric_add(commons->refusals[refusal], 1);
    request_log_add(responder_log(commons->responder), &note, now);
}

void tcp_client_close(struct tcp_client *client)
{
    struct tcp_commons *commons = client->commons;
    log_debug("modbus", "the connection from %s has ended", client->peer.name);
    responder_forget(commons->responder, &client->session.caller);
    close(client->peer.socket);
    client->is_open = false;
    metric_set(commons->clients, (int64_t)--commons->client_count);
}

void tcp_client_drop(struct tcp_client *client, enum tcp_refusal refusal, monotime_t now)
{
    tcp_peer_refuse(&client->peer, client->commons, refusal, now);
    tcp_client_close(client);
}

/* False when the connection is lost. */
static bool flush(struct tcp_client *client)
{
    struct tcp_session *session = &client->session;
    if (session->output_length == 0) {
        return true;
    }
    const ssize_t sent =
        send(client->peer.socket, session->output, session->output_length, MSG_NOSIGNAL);
    if (sent < 0) {
        return errno == EAGAIN || errno == EINTR;
    }
    session->output_length -= (size_t)sent;
    memmove(session->output, session->output + sent, session->output_length);
    return true;
}

static void watch_for_next(struct tcp_client *client)
{
    const struct tcp_session *session = &client->session;
    /* While it waits for a write, a client that behaves sends nothing: leaving the watch as it is
     * saves two system calls. */
    const bool reads = !client->has_ended && session->input_length < SESSION_INPUT_SIZE;
    const uint32_t events = (reads ? EPOLLIN : 0U) | (session->output_length > 0 ? EPOLLOUT : 0U);
    if (events != client->events) {
        client->events = events;
        poller_change(client->commons->poller, client->peer.socket, events, &client->watch);
    }
}

/* Serves what has arrived, which is at most one input buffer, so that no client holds up others. */
static void advance(struct tcp_client *client, monotime_t now)
{
    struct tcp_session *session = &client->session;
    do {
        tcp_session_serve(session, client->commons->responder, now);
        if (!flush(client)) {
            tcp_client_close(client);
            return;
        }
    } while (session->state == SESSION_WANTS_ROOM && session->output_length == 0);

    if (session->state == SESSION_BROKEN) {
        tcp_client_drop(client, TCP_MALFORMED, now);
    } else if (!client->has_ended || session->state != SESSION_WANTS_INPUT ||
               session->output_length > 0) {
        watch_for_next(client);
    } else if (session->input_length > 0) {
        tcp_client_drop(client, TCP_HALF_REQUEST, now);
    } else {
        tcp_client_close(client);
    }
}

/* False when it has closed the client. */
static bool receive(struct tcp_client *client, monotime_t now)
{
    struct tcp_session *session = &client->session;
    const ssize_t count = recv(client->peer.socket, session->input + session->input_length,
                               SESSION_INPUT_SIZE - session->input_length, 0);
    if (count <= 0) {
        client->has_ended = count == 0 || (errno != EAGAIN && errno != EINTR);
        return true;
    }
    const monotime_t last_heard =
        client->received_at > session->active_at ? client->received_at : session->active_at;
    if (session->state == SESSION_WANTS_INPUT && session->input_length > 0 &&
        now - last_heard > HALF_REQUEST_PATIENCE) {
        tcp_client_drop(client, TCP_HALF_REQUEST, now);
        return false;
    }
    client->received_at = now;
    session->input_length += (size_t)count;
    return true;
}

static void on_ready(void *context, uint32_t events, monotime_t now)
{
    struct tcp_client *client = context;
    if (!client->is_open) {
        return;
    }
    if ((events & (EPOLLERR | EPOLLHUP)) != 0) {
        tcp_client_close(client);
    } else if ((events & client->events & EPOLLIN) == 0 || receive(client, now)) {
        advance(client, now);
    }
}

static void on_answer(void *context, const struct pdu *answer, monotime_t now)
{
    struct tcp_client *client = context;
    tcp_session_resume(&client->session, answer, now);
    advance(client, now);
}

void tcp_client_open(struct tcp_client *client, struct tcp_commons *commons,
                     const struct tcp_peer *peer, bool may_write, monotime_t now)
{
    *client = (struct tcp_client){
        .is_open = true,
        .events = EPOLLIN,
        .commons = commons,
        .peer = *peer,
        .watch = {client, on_ready},
        .session.caller = {.may_write = may_write, .context = client, .answered = on_answer},
        .session.active_at = now,
    };
    text_format(client->session.caller.name, CLIENT_NAME_SIZE, "%s", peer->name);
    for (size_t i = 0; i < COUNT_OF(socket_options); i++) {
        (void)setsockopt(peer->socket, socket_options[i].level, socket_options[i].name,
                         &socket_options[i].value, sizeof socket_options[i].value);
    }
    log_debug("modbus", "%s has connected", peer->name);
    metric_set(commons->clients, (int64_t)++commons->client_count);
    if (!poller_add(commons->poller, peer->socket, EPOLLIN, &client->watch)) {
        log_error("modbus", "cannot serve %s: %s", peer->name, strerror(errno));
        tcp_client_close(client);
    }
}
