/* load_round_trip BUS1_PORT BUS2_PORT MODBUS_PORT COUNT
 *
 * Times the way from a stimulus to its frame. With MODBUS_PORT 0 the stimulus is an encoder's PDO
 * on bus 1, and the frame an sCAN PDO on bus 2. Otherwise it is a register write, and the frame a
 * broadcast on bus 1. It goes round 15 values, so that each keeps the gateway's 20 ms spacing. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"
#include "tests/bench/sockets.h"
#include "tests/bench/timings.h"

enum { VALUES = 15, GAP_MS = 2, SETTLE_MS = 300, PATIENCE_MS = 5000 };

static struct frame_reader buses[2];

static void wait_for(struct frame_reader *bus, uint32_t id, size_t offset, uint16_t value)
{
    for (;;) {
        for (struct can_message frame; frame_reader_next(bus, &frame);) {
            if (frame.id == id && bytes_get_u16(&frame.data[offset]) == value) {
                return;
            }
        }
        require(poll(&(struct pollfd){bus->socket, POLLIN, 0}, 1, PATIENCE_MS) == 1 &&
                    frame_reader_fill(bus),
                "the frame did not come");
    }
}

static int64_t time_encoder(unsigned instance, uint16_t value)
{
    struct can_message frame = {.id = 0x180 + instance, .length = 2};
    bytes_put(frame.data, 2, value);
    const int64_t start = now_ns();
    send_frame(buses[0].socket, &frame);
    wait_for(&buses[1], 0x1A0 + instance, 0, value);
    return now_ns() - start;
}

static int64_t time_write(int plc, unsigned instance, uint16_t value)
{
    uint8_t request[] = {
        0, 1, 0, 0, 0, 6, 1, 6, 0x30, (uint8_t)instance, (uint8_t)(value >> 8), (uint8_t)value};
    const int64_t start = now_ns();
    send_all(plc, request, sizeof request);
    wait_for(&buses[0], 0x214, 4, value);
    const int64_t span = now_ns() - start;
    require(recv(plc, request, sizeof request, MSG_WAITALL) == sizeof request, "the answer");
    return span;
}

int main(int argc, char **argv)
{
    const int listeners[] = {listen_on(argument(argc, argv, 1)),
                             listen_on(argument(argc, argv, 2))};
    const long modbus_port = argument(argc, argv, 3);
    const size_t count = (size_t)argument(argc, argv, 4);
    int64_t *spans = memory_allocate(count, sizeof *spans);
    buses[0].socket = accept_one(listeners[0]);
    buses[1].socket = accept_one(listeners[1]);
    const int plc = modbus_port != 0 ? connect_to(modbus_port) : -1;
    (void)poll(NULL, 0, SETTLE_MS);

    for (size_t i = 0; i < count; i++) {
        const unsigned instance = 1 + (unsigned)(i % VALUES);
        const uint16_t value = (uint16_t)(1 + i % 30000);
        spans[i] = plc < 0 ? time_encoder(instance, value) : time_write(plc, instance, value);
        (void)poll(NULL, 0, GAP_MS);
    }
    (void)printf("{");
    print_percentiles(spans, count);
    (void)puts("}");
    free(spans);
    return EXIT_SUCCESS;
}
