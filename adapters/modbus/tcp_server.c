#include "adapters/modbus/tcp_server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adapters/modbus/tcp_client.h"
#include "gateway/base/listener.h"

/* A little more than it takes a client that has just died to count as silent. */
#define NEWCOMER_PATIENCE MILLISECONDS(2500)
#define NEWCOMER_RETRY MILLISECONDS(50)
#define ACCEPT_PAUSE SECONDS(1)

enum { MAX_NEWCOMERS = 16 };

/* A client that has connected while every slot was in use. */
struct newcomer {
    struct tcp_peer peer;
    monotime_t gives_up_at;
};

struct tcp_server {
    const struct modbus_config *settings;
    struct tcp_commons commons;
    int listener;
    struct watch watch;
    bool has_arrivals;
    monotime_t paused_until; /* MONOTIME_NEVER while it listens */
    struct tcp_client *slots;
    struct newcomer newcomers[MAX_NEWCOMERS]; /* oldest first */
    size_t newcomer_count;
    monotime_t retry_at;
    struct metric *accepted;
};

static void on_arrival(void *context, uint32_t events, monotime_t now)
{
    (void)events;
    (void)now;
    struct tcp_server *server = context;
    server->has_arrivals = true;
}

struct tcp_server *tcp_server_create(const struct modbus_config *settings, int poller,
                                     struct responder *responder, struct metrics *metrics)
{
    const struct endpoint *listen = &settings->listen;
    struct tcp_server *server = memory_allocate(1, sizeof *server);
    server->settings = settings;
    server->commons = tcp_commons_create(poller, responder, metrics);
    server->watch = (struct watch){server, on_arrival};
    server->paused_until = MONOTIME_NEVER;
    server->slots = memory_allocate(settings->max_clients, sizeof *server->slots);
    server->listener = listener_open(listen->host, listen->port);
    if (server->listener < 0 || !poller_add(poller, server->listener, EPOLLIN, &server->watch)) {
        log_error("modbus", "cannot listen on %s:%u: %s%s", listen->host, listen->port,
                  strerror(errno),
                  errno == EACCES ? "; a port below 1024 needs CAP_NET_BIND_SERVICE" : "");
        tcp_server_destroy(server);
        return NULL;
    }
    server->accepted = metrics_counter(metrics, "xdigate_modbus_connections_total", "",
                                       "Modbus TCP connections that were given a slot.");
    log_info("modbus", "listening on %s:%u", listen->host, listen->port);
    return server;
}

void tcp_server_destroy(struct tcp_server *server)
{
    for (size_t i = 0; i < server->settings->max_clients; i++) {
        if (server->slots[i].is_open) {
            tcp_client_close(&server->slots[i]);
        }
    }
    for (size_t i = 0; i < server->newcomer_count; i++) {
        close(server->newcomers[i].peer.socket);
    }
    if (server->listener >= 0) {
        close(server->listener);
    }
    free(server->slots);
    free(server);
}

static bool may_connect(const struct tcp_server *server, const struct tcp_peer *peer)
{
    return networks_contain(&server->settings->allow, &peer->address);
}

static bool may_write(const struct tcp_server *server, const struct tcp_peer *peer)
{
    return networks_contain(&server->settings->allow_write, &peer->address);
}

void tcp_server_reload(struct tcp_server *server, const struct modbus_config *settings,
                       monotime_t now)
{
    server->settings = settings;
    for (size_t i = 0; i < settings->max_clients; i++) {
        struct tcp_client *client = &server->slots[i];
        if (!client->is_open) {
            continue;
        }
        client->session.caller.may_write = may_write(server, &client->peer);
        if (!may_connect(server, &client->peer)) {
            tcp_client_drop(client, TCP_NOT_ALLOWED, now);
        }
    }
}

/* A free slot, or else that of the client that has been silent longest. NULL when all poll. */
static struct tcp_client *find_slot(const struct tcp_server *server, monotime_t now)
{
    struct tcp_client *silent = NULL;
    monotime_t silent_at = now + 1;
    for (size_t i = 0; i < server->settings->max_clients; i++) {
        struct tcp_client *client = &server->slots[i];
        if (!client->is_open) {
            return client;
        }
        const monotime_t since = tcp_session_silent_at(&client->session, now);
        if (since < silent_at) {
            silent_at = since;
            silent = client;
        }
    }
    return silent;
}

/* False when the newcomer has to wait. Otherwise its socket has been taken over or closed. */
static bool admit(struct tcp_server *server, const struct newcomer *newcomer, monotime_t now)
{
    const struct tcp_peer *peer = &newcomer->peer;
    const bool is_allowed = may_connect(server, peer);
    struct tcp_client *slot = is_allowed ? find_slot(server, now) : NULL;
    if (is_allowed && slot == NULL && now < newcomer->gives_up_at) {
        return false;
    }
    if (slot == NULL) {
        tcp_peer_refuse(peer, &server->commons, is_allowed ? TCP_NO_SLOT : TCP_NOT_ALLOWED, now);
        close(peer->socket);
        return true;
    }
    if (slot->is_open) {
        tcp_client_drop(slot, TCP_EVICTED, now);
    }
    metric_add(server->accepted, 1);
    tcp_client_open(slot, &server->commons, peer, may_write(server, peer), now);
    return true;
}

/* False with errno set. */
static bool accept_peer(int listener, struct tcp_peer *out)
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } from = {.v6 = {0}};
    socklen_t size = sizeof from;
    out->socket = accept4(listener, &from.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (out->socket < 0) {
        return false;
    }
    out->address = from.any.sa_family == AF_INET ? network_address_from_ipv4(from.v4.sin_addr)
                                                 : from.v6.sin6_addr;
    const bool is_v4 = IN6_IS_ADDR_V4MAPPED(&out->address);
    const uint8_t *bytes = out->address.s6_addr;
    (void)inet_ntop(is_v4 ? AF_INET : AF_INET6,
                    is_v4 ? bytes + sizeof out->address - sizeof(struct in_addr) : bytes, out->name,
                    sizeof out->name);
    return true;
}

/* One for each turn of the loop, so that a flood of connections delays no client. */
static void accept_one(struct tcp_server *server, monotime_t now)
{
    const bool can_wait = server->newcomer_count < MAX_NEWCOMERS;
    struct newcomer newcomer = {.gives_up_at = can_wait ? now + NEWCOMER_PATIENCE : now};
    if (accept_peer(server->listener, &newcomer.peer)) {
        if (!admit(server, &newcomer, now)) {
            server->newcomers[server->newcomer_count++] = newcomer;
        }
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        log_error("modbus", "cannot accept a client: %s", strerror(errno));
        poller_change(server->commons.poller, server->listener, 0, &server->watch);
        server->paused_until = now + ACCEPT_PAUSE;
    }
}

monotime_t tcp_server_poll(struct tcp_server *server, monotime_t now)
{
    if (now >= server->paused_until) {
        poller_change(server->commons.poller, server->listener, EPOLLIN, &server->watch);
        server->paused_until = MONOTIME_NEVER;
    }
    if (server->newcomer_count > 0 && now >= server->retry_at) {
        if (admit(server, &server->newcomers[0], now)) {
            memmove(server->newcomers, server->newcomers + 1,
                    --server->newcomer_count * sizeof *server->newcomers);
        } else {
            server->retry_at = now + NEWCOMER_RETRY;
        }
    } else if (server->has_arrivals) {
        /* Never both in one turn: who was just let in must be heard before it can be evicted. */
        accept_one(server, now);
    }
    server->has_arrivals = false;
    return monotime_earlier(server->paused_until,
                            server->newcomer_count > 0 ? server->retry_at : MONOTIME_NEVER);
}
