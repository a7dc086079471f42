#include "tests/bench/sockets.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gateway/base/listener.h"
#include "gateway/base/text.h"

enum { PATIENCE_MS = 20000, RETRY_MS = 10 };

void require(bool ok, const char *what)
{
    if (!ok) {
        perror(what);
        exit(EXIT_FAILURE);
    }
}

long argument(int argc, char **argv, int position)
{
    int64_t value = 0;
    require(position < argc && text_to_integer(argv[position], &value),
            "an argument is missing; see the top of the source");
    return (long)value;
}

static int without_delay(int socket)
{
    const int on = 1;
    require(setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0, "TCP_NODELAY");
    return socket;
}

int listen_on(long port)
{
    const int listener = listener_open("127.0.0.1", (uint16_t)port);
    require(listener >= 0, "listen");
    return listener;
}

int accept_one(int listener)
{
    require(poll(&(struct pollfd){listener, POLLIN, 0}, 1, PATIENCE_MS) == 1, "nobody connected");
    return without_delay(accept(listener, NULL, NULL));
}

int connect_to(long port)
{
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_port = htons((uint16_t)port),
                                        .sin_addr = {htonl(INADDR_LOOPBACK)}};
    for (int waited_ms = 0;; waited_ms += RETRY_MS) {
        const int connection = socket(AF_INET, SOCK_STREAM, 0);
        if (connect(connection, (const struct sockaddr *)&address, sizeof address) == 0) {
            return without_delay(connection);
        }
        require(waited_ms < PATIENCE_MS, "connect");
        close(connection);
        (void)poll(NULL, 0, RETRY_MS);
    }
}

void send_all(int socket, const void *data, size_t size)
{
    require(send(socket, data, size, MSG_NOSIGNAL) == (ssize_t)size, "send");
}

size_t slcan_line(const struct can_message *frame, char out[SLCAN_LINE_SIZE])
{
    static const char digits[] = "0123456789ABCDEF";
    size_t length = 0;
    out[length++] = 't';
    for (int shift = 8; shift >= 0; shift -= 4) {
        out[length++] = digits[frame->id >> shift & 0xF];
    }
    out[length++] = digits[frame->length];
    for (size_t i = 0; i < frame->length; i++) {
        out[length++] = digits[frame->data[i] >> 4];
        out[length++] = digits[frame->data[i] & 0xF];
    }
    out[length++] = '\r';
    return length;
}

void send_frame(int socket, const struct can_message *frame)
{
    char line[SLCAN_LINE_SIZE];
    send_all(socket, line, slcan_line(frame, line));
}

bool frame_reader_fill(struct frame_reader *reader)
{
    memmove(reader->bytes, reader->bytes + reader->start, reader->end - reader->start);
    reader->end -= reader->start;
    reader->start = 0;
    const ssize_t count =
        recv(reader->socket, reader->bytes + reader->end, sizeof reader->bytes - reader->end, 0);
    reader->end += count > 0 ? (size_t)count : 0;
    return count > 0;
}

static unsigned hex_at(const char *text, size_t digits)
{
    unsigned value = 0;
    for (size_t i = 0; i < digits; i++) {
        value = value << 4 | (unsigned)text_hex_digit(text[i]);
    }
    return value;
}

bool frame_reader_next(struct frame_reader *reader, struct can_message *out)
{
    for (;;) {
        const char *line = reader->bytes + reader->start;
        const char *end = memchr(line, '\r', reader->end - reader->start);
        if (end == NULL) {
            return false;
        }
        reader->start += (size_t)(end - line) + 1;
        if (line[0] == 't') {
            *out =
                (struct can_message){.id = hex_at(line + 1, 3), .length = (uint8_t)(line[4] - '0')};
            for (size_t i = 0; i < out->length; i++) {
                out->data[i] = (uint8_t)hex_at(line + 5 + 2 * i, 2);
            }
            return true;
        }
    }
}
