#include "adapters/can/slcan_connector.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "adapters/can/link_status.h"
#include "gateway/base/buffer.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

enum {
    CONNECT_TIMEOUT_MS = 2000,
    /* TCP delivers late what it could not deliver at once, so this is also the age that a frame can
     * reach in a network that fails and recovers. */
    DEAD_PEER_MS = 2000,
    KEEPALIVE_S = 1,
    SEND_BUFFER_BYTES = 16384, /* small, so that frames wait where they can expire */
};

#define FAREWELL_TIME MILLISECONDS(200)

static void set_option(int descriptor, int level, int option, int value)
{
    (void)setsockopt(descriptor, level, option, &value, sizeof value);
}

/* Returns 0 or an errno value. */
static int connect_in_time(int descriptor, const struct addrinfo *peer)
{
    if (connect(descriptor, peer->ai_addr, peer->ai_addrlen) != 0 && errno != EINPROGRESS) {
        return errno;
    }
    struct pollfd wait = {descriptor, POLLOUT, 0};
    int error = ETIMEDOUT;
    if (poll(&wait, 1, CONNECT_TIMEOUT_MS) > 0) {
        (void)getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    }
    return error;
}

/* Retries to a closed port of this host end up connected to themselves when the system happens to
 * pick that port as the source. */
static bool is_own_peer(int descriptor)
{
    struct sockaddr_storage own = {0};
    struct sockaddr_storage peer = {0};
    socklen_t size = sizeof own;
    return getsockname(descriptor, (struct sockaddr *)&own, &size) == 0 &&
           getpeername(descriptor, (struct sockaddr *)&peer, &size) == 0 &&
           memcmp(&own, &peer, size) == 0;
}

/* Closes with a reset, which discards what has not been sent. */
static void abort_connection(int descriptor)
{
    const struct linger at_once = {.l_onoff = 1};
    (void)setsockopt(descriptor, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    (void)close(descriptor);
}

static int connect_to(const struct addrinfo *peer, int *error)
{
    const int descriptor = socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0) {
        *error = errno;
        return -1;
    }
    *error = connect_in_time(descriptor, peer);
    if (*error == 0 && is_own_peer(descriptor)) {
        *error = ECONNREFUSED;
    }
    if (*error != 0) {
        abort_connection(descriptor);
        return -1;
    }
    set_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, DEAD_PEER_MS);
    set_option(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_S);
    set_option(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_S);
    set_option(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(descriptor, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER_BYTES);
    return descriptor;
}

static int open_tcp(const struct can_address *address, struct can_link_status *status)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *peers = NULL;
    char port[8];
    text_format(port, sizeof port, "%u", address->tcp_port);
    int error = getaddrinfo(address->name, port, &hints, &peers);
    if (error != 0) {
        link_status_set(status, PORT_DOWN, "cannot find the host %s: %s", address->name,
                        gai_strerror(error));
        return -1;
    }
    int descriptor = -1;
    for (const struct addrinfo *peer = peers; peer != NULL && descriptor < 0;
         peer = peer->ai_next) {
        descriptor = connect_to(peer, &error);
    }
    freeaddrinfo(peers);
    if (descriptor < 0) {
        char endpoint[sizeof status->cause];
        text_format(endpoint, sizeof endpoint, "%s:%s", address->name, port);
        link_status_fail(status, "cannot connect to", endpoint, error);
    }
    return descriptor;
}

static bool make_raw(int descriptor, speed_t speed)
{
    struct termios settings;
    if (tcgetattr(descriptor, &settings) != 0) {
        return false;
    }
    cfmakeraw(&settings);
    settings.c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
    settings.c_cflag = (settings.c_cflag & ~(tcflag_t)(CSTOPB | CRTSCTS)) | CLOCAL | CREAD;
    return cfsetspeed(&settings, speed) == 0 && tcsetattr(descriptor, TCSANOW, &settings) == 0 &&
           tcflush(descriptor, TCIOFLUSH) == 0;
}

static int open_serial(const struct can_address *address, struct can_link_status *status)
{
    const int descriptor = open(address->name, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        link_status_fail(status, "cannot open", address->name, errno);
        return -1;
    }
    /* Two readers of one serial device would each get half of every line. */
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        link_status_set(status, PORT_DOWN, "%s is in use by another program", address->name);
    } else if (!make_raw(descriptor, address->serial_speed)) {
        link_status_fail(status, "cannot set up the serial device", address->name, errno);
    } else {
        return descriptor;
    }
    (void)close(descriptor);
    return -1;
}

/* Reads until the peer closes too. Closing with unread bytes would reset the connection, and might
 * take the last frames with it. */
static void end_connection(int descriptor)
{
    const monotime_t deadline = clock_monotonic() + FAREWELL_TIME;
    struct pollfd wait = {descriptor, POLLIN, 0};
    char unread[4096];
    (void)shutdown(descriptor, SHUT_WR);
    for (monotime_t now = clock_monotonic(); now < deadline; now = clock_monotonic()) {
        if (poll(&wait, 1, clock_timeout_ms(deadline, now)) <= 0 ||
            read(descriptor, unread, sizeof unread) <= 0) {
            break;
        }
    }
    (void)close(descriptor);
}

/* The channel of a serial server is left open, because other clients may share it. */
static void close_adapter(void *context, int descriptor, bool orderly)
{
    const struct can_address *address = context;
    if (address->carrier == CAN_CARRIER_TCP) {
        (orderly ? end_connection : abort_connection)(descriptor);
        return;
    }
    if (orderly) {
        /* Closing the channel discards what the adapter has not sent yet. */
        (void)poll(NULL, 0, clock_timeout_ms(FAREWELL_TIME, 0));
    }
    if (!orderly || write(descriptor, "C\r", 2) != 2) {
        (void)tcflush(descriptor, TCOFLUSH);
    }
    (void)close(descriptor);
}

static int open_adapter(void *context, uint32_t bitrate, struct can_link_status *status)
{
    const struct can_address *address = context;
    const int descriptor =
        (address->carrier == CAN_CARRIER_TCP ? open_tcp : open_serial)(address, status);
    if (descriptor < 0) {
        return -1;
    }
    /* The first CR ends any half line. Closing empties the adapter's queues, and lets it take a bit
     * rate. Adapters differ in their answers, so none is awaited. */
    char memory[16];
    struct buffer greeting = buffer_over(memory, sizeof memory);
    buffer_append_text(&greeting, "\rC\r");
    if (bitrate != 0) {
        buffer_format(&greeting, "S%d\r", can_bitrate_slcan_code(bitrate));
    }
    buffer_append_text(&greeting, "O\r");
    if (write(descriptor, greeting.text, greeting.length) != (ssize_t)greeting.length) {
        link_status_fail(status, "cannot write to", address->name, errno);
        close_adapter(context, descriptor, false);
        return -1;
    }
    *status = (struct can_link_status){.state = PORT_UP, .bitrate = bitrate};
    return descriptor;
}

struct link_connector slcan_connector_create(const struct can_address *address)
{
    struct can_address *copy = memory_allocate(1, sizeof *copy);
    *copy = *address;
    return (struct link_connector){.context = copy, .open = open_adapter, .close = close_adapter};
}
