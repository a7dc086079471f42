/* Blocking loopback sockets for the benchmarks. Any failure ends the program. */
#pragma once

#include <stdbool.h>

#include "gateway/base/can_message.h"

/* Ends the program with `what` and errno's text unless `ok`. */
void require(bool ok, const char *what);

/* The number in argv[position]. */
long argument(int argc, char **argv, int position);

int listen_on(long port);
int accept_one(int listener);

/* Keeps trying for some seconds, since the other side may still be starting. */
int connect_to(long port);

void send_all(int socket, const void *data, size_t size);

enum { SLCAN_LINE_SIZE = 24 };

/* The SLCAN line of an 11-bit data frame. Returns its length. */
size_t slcan_line(const struct can_message *frame, char out[SLCAN_LINE_SIZE]);
void send_frame(int socket, const struct can_message *frame);

struct frame_reader {
    int socket;
    size_t start;
    size_t end;
    char bytes[1 << 16];
};

/* One read from the socket. False when the other side has closed. */
bool frame_reader_fill(struct frame_reader *reader);

/* The next 11-bit data frame among what has been read. */
bool frame_reader_next(struct frame_reader *reader, struct can_message *out);
