/* load_modbus PORT CLIENTS SECONDS PAUSE_MS
 *
 * Each client reads 125 registers from 0x3000, waits for the answer, and asks again. With a pause,
 * all of them ask together once in that time, as PLCs with a cycle would. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "gateway/base/memory.h"
#include "tests/bench/sockets.h"
#include "tests/bench/timings.h"

enum { REGISTERS = 125, ANSWER_SIZE = 9 + 2 * REGISTERS };

static void ask(int client)
{
    static const uint8_t request[] = {0, 1, 0, 0, 0, 6, 1, 3, 0x30, 0x00, 0, REGISTERS};
    send_all(client, request, sizeof request);
}

static void take_answer(int client)
{
    uint8_t answer[ANSWER_SIZE];
    require(recv(client, answer, sizeof answer, MSG_WAITALL) == ANSWER_SIZE && answer[7] == 3,
            "the answer");
}

int main(int argc, char **argv)
{
    const size_t count = (size_t)argument(argc, argv, 2);
    const int64_t pause = argument(argc, argv, 4) * (NS_PER_S / 1000);
    int *clients = memory_allocate(count, sizeof *clients);
    for (size_t i = 0; i < count; i++) {
        clients[i] = connect_to(argument(argc, argv, 1));
        ask(clients[i]);
    }
    const int64_t start = now_ns();
    const int64_t end = start + argument(argc, argv, 3) * NS_PER_S;
    int64_t rounds = 0;
    while (now_ns() < end) {
        for (size_t i = 0; i < count; i++) {
            take_answer(clients[i]);
            ask(clients[i]);
        }
        rounds++;
        if (pause > 0) {
            sleep_until_ns(start + rounds * pause);
        }
    }
    (void)printf("{\"reads_per_s\":%.0f}\n",
                 (double)rounds * (double)count * 1e9 / (double)(now_ns() - start));
    free(clients);
    return EXIT_SUCCESS;
}
