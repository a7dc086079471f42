/* baseline_relay BUS1_PORT BUS2_PORT MODBUS_PORT
 *
 * A bare relay for load_round_trip, in one thread: a PDO from bus 1 goes to bus 2 under another
 * identifier, and a register write goes to bus 1 as a broadcast. MODBUS_PORT may be 0. */
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "tests/bench/sockets.h"

static struct frame_reader encoders;

static bool relay_write(int plc, int bus)
{
    uint8_t request[12];
    if (recv(plc, request, sizeof request, MSG_WAITALL) != sizeof request) {
        return false;
    }
    const struct can_message frame = {
        .id = 0x214,
        .length = 8,
        .data = {0x14, request[9], request[8], 0x02, request[11], request[10]},
    };
    send_frame(bus, &frame);
    send_all(plc, request, sizeof request);
    return true;
}

int main(int argc, char **argv)
{
    const long modbus_port = argument(argc, argv, 3);
    const int listener = modbus_port != 0 ? listen_on(modbus_port) : -1;
    encoders.socket = connect_to(argument(argc, argv, 1));
    const int dials = connect_to(argument(argc, argv, 2));
    struct pollfd waits[] = {{encoders.socket, POLLIN, 0},
                             {listener >= 0 ? accept_one(listener) : -1, POLLIN, 0}};
    while (poll(waits, 2, -1) > 0) {
        if ((waits[0].revents != 0 && !frame_reader_fill(&encoders)) ||
            (waits[1].revents != 0 && !relay_write(waits[1].fd, encoders.socket))) {
            return EXIT_SUCCESS;
        }
        for (struct can_message frame; frame_reader_next(&encoders, &frame);) {
            frame.id += 0x20;
            send_frame(dials, &frame);
        }
    }
    return EXIT_FAILURE;
}
