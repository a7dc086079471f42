#include "adapters/sim/slcan_server.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adapters/can/slcan_codec.h"
#include "gateway/base/listener.h"
#include "gateway/base/log.h"
#include "gateway/base/memory.h"

/* A read is short, so that one client's burst cannot keep the devices off the bus for long. */
enum { READ_BYTES = 1024, OUTPUT_BYTES = 1 << 20 };

static const char accepted[] = "\r";
static const char refused[] = "\a";

struct client {
    int socket; /* -1 once it has ended */
    struct bus_tap tap;
    struct slcan_decoder decoder;
    uint64_t lost_lines;
    bool is_stalled; /* its socket is full */
    size_t output_length;
    char output[OUTPUT_BYTES];
};

struct slcan_server {
    struct virtual_bus *bus;
    int listener;
    struct client *clients[SLCAN_SERVER_CLIENTS];
    size_t client_count;
    size_t turn; /* who is read first, since a busy bus may leave the others waiting */
};

struct slcan_server *slcan_server_open(struct virtual_bus *bus, const char *host, uint16_t port)
{
    const int listener = listener_open(host, port);
    if (listener < 0) {
        return NULL;
    }
    struct slcan_server *server = memory_allocate(1, sizeof *server);
    server->bus = bus;
    server->listener = listener;
    return server;
}

static void queue_line(struct client *client, const char *line, size_t length)
{
    if (length <= OUTPUT_BYTES - client->output_length) {
        memcpy(client->output + client->output_length, line, length);
        client->output_length += length;
    } else if (client->lost_lines++ == 0) {
        log_warning("sim", "%s: a client is not reading, and loses frames", client->tap.bus->name);
    }
}

static void forward(struct bus_tap *tap, const struct can_message *frame, monotime_t now)
{
    char line[SLCAN_FRAME_TEXT_MAX];
    (void)now;
    queue_line(tap->context, line, slcan_encode(frame, line));
}

static void flush(struct client *client)
{
    if (client->output_length == 0 || client->is_stalled) {
        return;
    }
    const ssize_t sent = send(client->socket, client->output, client->output_length, MSG_NOSIGNAL);
    /* After a failure the client stays until it has been read to its end: its last frames count. */
    const size_t done = sent >= 0 ? (size_t)sent : errno == EAGAIN ? 0 : client->output_length;
    client->output_length -= done;
    memmove(client->output, client->output + done, client->output_length);
    client->is_stalled = client->output_length > 0;
}

static void end_client(struct client *client)
{
    if (client->lost_lines > 0) {
        log_warning("sim", "%s: a client left that had lost %llu frames", client->tap.bus->name,
                    (unsigned long long)client->lost_lines);
    }
    virtual_bus_detach(&client->tap);
    close(client->socket);
    client->socket = -1;
}

static void switch_on(int socket, int option)
{
    (void)setsockopt(socket, IPPROTO_TCP, option, &(int){1}, sizeof(int));
}

static void read_client(struct client *client, monotime_t now)
{
    char bytes[READ_BYTES];
    const ssize_t size = recv(client->socket, bytes, sizeof bytes, 0);
    if (size == 0 || (size < 0 && errno != EAGAIN)) {
        end_client(client);
        return;
    }
    /* A client that leaves Nagle's algorithm on would wait for a delayed acknowledgement. */
    switch_on(client->socket, TCP_QUICKACK);
    for (ssize_t taken = 0; taken < size;) {
        struct slcan_line line;
        taken +=
            (ssize_t)slcan_decode(&client->decoder, bytes + taken, (size_t)(size - taken), &line);
        if (line.kind == SLCAN_FRAME) {
            (void)virtual_bus_send(&client->tap, &line.frame, now);
        } else if (line.kind != SLCAN_INCOMPLETE) {
            queue_line(client, line.kind == SLCAN_COMMAND ? accepted : refused, 1);
        }
    }
}

static void accept_clients(struct slcan_server *server)
{
    for (;;) {
        const int socket = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (socket < 0) {
            return;
        }
        if (server->client_count == SLCAN_SERVER_CLIENTS) {
            log_warning("sim", "%s: a client was turned away, as there are %d already",
                        server->bus->name, SLCAN_SERVER_CLIENTS);
            close(socket);
            return;
        }
        struct client *client = memory_allocate(1, sizeof *client);
        client->socket = socket;
        client->tap = (struct bus_tap){.context = client, .receive = forward};
        switch_on(socket, TCP_NODELAY);
        virtual_bus_attach(server->bus, &client->tap);
        server->clients[server->client_count++] = client;
    }
}

static void forget_ended_clients(struct slcan_server *server)
{
    size_t kept = 0;
    for (size_t i = 0; i < server->client_count; i++) {
        if (server->clients[i]->socket >= 0) {
            server->clients[kept++] = server->clients[i];
        } else {
            free(server->clients[i]);
        }
    }
    server->client_count = kept;
}

size_t slcan_server_prepare(struct slcan_server *server, struct pollfd waits[SLCAN_SERVER_WAITS])
{
    const bool is_busy = virtual_bus_is_busy(server->bus);
    waits[0] = (struct pollfd){server->listener, POLLIN, 0};
    for (size_t i = 0; i < server->client_count; i++) {
        struct client *client = server->clients[i];
        flush(client);
        const short events = (short)((is_busy ? 0 : POLLIN) | (client->is_stalled ? POLLOUT : 0));
        waits[1 + i] = (struct pollfd){events != 0 ? client->socket : -1, events, 0};
    }
    return 1 + server->client_count;
}

void slcan_server_serve(struct slcan_server *server, const struct pollfd *waits, monotime_t now)
{
    const size_t first = server->turn;
    for (size_t i = 0; i < server->client_count; i++) {
        const size_t position = (first + i) % server->client_count;
        struct client *client = server->clients[position];
        const short ready = waits[1 + position].revents;
        if ((ready & ~POLLIN) != 0) {
            client->is_stalled = false;
        }
        if ((ready & ~POLLOUT) != 0 && !virtual_bus_is_busy(server->bus)) {
            server->turn = position + 1;
            read_client(client, now);
        }
    }
    forget_ended_clients(server);
    if (waits[0].revents != 0) {
        accept_clients(server);
    }
}

void slcan_server_close(struct slcan_server *server)
{
    for (size_t i = 0; i < server->client_count; i++) {
        end_client(server->clients[i]);
    }
    forget_ended_clients(server);
    close(server->listener);
    free(server);
}
