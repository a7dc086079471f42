/* baseline_modbus PORT
 *
 * The stock server: libmodbus receives and replies from a plain table of registers. */
#include <modbus.h>
#include <poll.h>
#include <stdlib.h>

#include "tests/bench/sockets.h"

enum { MOST_CLIENTS = 128 };

int main(int argc, char **argv)
{
    modbus_t *server = modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *registers = modbus_mapping_new(0, 0, 0x4000, 0);
    struct pollfd waits[1 + MOST_CLIENTS] = {{listen_on(argument(argc, argv, 1)), POLLIN, 0}};
    nfds_t count = 1;
    while (poll(waits, count, -1) > 0) {
        for (nfds_t i = 1; i < count; i++) {
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            if (waits[i].revents == 0) {
                continue;
            }
            modbus_set_socket(server, waits[i].fd);
            const int length = modbus_receive(server, request);
            if (length < 0 || modbus_reply(server, request, length, registers) < 0) {
                waits[i].fd = -1;
            }
        }
        if (waits[0].revents != 0 && count <= MOST_CLIENTS) {
            waits[count++] = (struct pollfd){accept_one(waits[0].fd), POLLIN, 0};
        }
    }
    return EXIT_FAILURE;
}
