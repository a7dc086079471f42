/* One client's socket, and the session on it. Nothing here blocks. */
#pragma once

#include <netinet/in.h>

#include "adapters/modbus/poller.h"
#include "adapters/modbus/tcp_session.h"

/* What all clients share. */
struct tcp_commons {
    int poller;
    struct responder *responder;
    size_t client_count;
    struct metric *clients;
    struct metric *malformed;
};

/* A connection that has been accepted. */
struct tcp_peer {
    int socket;
    struct in6_addr address;
    char name[CLIENT_NAME_SIZE]; /* the address; the port changes with each connection */
};

/* A slot, which starts zeroed and stays in place. */
struct tcp_client {
    bool is_open;
    bool has_ended; /* the client will send nothing more */
    uint32_t events;
    monotime_t received_at;
    struct tcp_commons *commons;
    struct tcp_peer peer;
    struct watch watch;
    struct tcp_session session;
};

/* Takes over the socket. It must not be called from within poller_wait(). */
void tcp_client_open(struct tcp_client *client, struct tcp_commons *commons,
                     const struct tcp_peer *peer, bool may_write, monotime_t now);
void tcp_client_close(struct tcp_client *client);

/* Logs that a client "was refused `what`". */
void tcp_peer_log_refusal(const struct tcp_peer *peer, const struct tcp_commons *commons,
                          const char *what, monotime_t now);
