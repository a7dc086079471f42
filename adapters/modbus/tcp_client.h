/* One client's socket, and the session on it. Nothing here blocks. */
#pragma once

#include <netinet/in.h>

#include "adapters/modbus/poller.h"
#include "adapters/modbus/tcp_session.h"

/* Why the gateway ends a connection. */
enum tcp_refusal {
    TCP_NOT_ALLOWED,
    TCP_NO_SLOT,
    TCP_EVICTED,
    TCP_MALFORMED,
    TCP_HALF_REQUEST,
    TCP_REFUSALS,
};

/* What all clients share. */
struct tcp_commons {
    int poller;
    struct responder *responder;
    size_t client_count;
    struct metric *clients;
    struct metric *refusals[TCP_REFUSALS];
};

struct tcp_commons tcp_commons_create(int poller, struct responder *responder,
                                      struct metrics *metrics);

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

/* Closes it, and counts and logs why. */
void tcp_client_drop(struct tcp_client *client, enum tcp_refusal refusal, monotime_t now);

/* The same for a connection that has no slot; closing is up to the caller. */
void tcp_peer_refuse(const struct tcp_peer *peer, const struct tcp_commons *commons,
                     enum tcp_refusal refusal, monotime_t now);
