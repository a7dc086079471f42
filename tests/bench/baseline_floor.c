/* baseline_floor BUS1_PORT BUS2_PORT BROKER_PORT
 *
 * The floor: one thread from frame to Paho publish, with the gateway's topics and payload and
 * nothing else. Topics are prepared beforehand, and the broker's socket has TCP_NODELAY. */
#include <MQTTClient.h>
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"
#include "tests/bench/sockets.h"

enum { BUSES = 2, MOST_DESCRIPTORS = 32 };

static struct frame_reader buses[BUSES];
static struct catalog *catalog;
static struct arena *arena;
static const char **topics;

static MQTTClient connect_broker(long port)
{
    MQTTClient client = NULL;
    MQTTClient_connectOptions options = MQTTClient_connectOptions_initializer;
    options.keepAliveInterval = 0;
    require(MQTTClient_create(&client, arena_format(arena, "tcp://127.0.0.1:%ld", port), "floor",
                              MQTTCLIENT_PERSISTENCE_NONE, NULL) == MQTTCLIENT_SUCCESS &&
                MQTTClient_connect(client, &options) == MQTTCLIENT_SUCCESS,
            "connecting to the broker");
    const int on = 1;
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++) {
        (void)setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    }
    return client;
}

static void publish(MQTTClient client, const struct mpdo *mpdo)
{
    const point_id point = directory_point(mpdo->index, mpdo->sub);
    const int value = bytes_get_u16(mpdo->data);
    char stamp[WALLTIME_TEXT_SIZE];
    char payload[160];
    walltime_format(clock_wall(), stamp);
    const int length = snprintf(
        payload, sizeof payload,
        "{\"value\":%d.%d,\"unit\":\"%s\",\"quality\":\"good\",\"ts\":\"%s\",\"source\":%d}",
        value / 10, value % 10, catalog_get(catalog, point)->unit, stamp, mpdo->node);
    (void)MQTTClient_publish(client, topics[point], length, payload, 0, 0, NULL);
}

int main(int argc, char **argv)
{
    arena = arena_create();
    catalog = catalog_create(NULL);
    directory_declare(catalog);
    topics = arena_allocate(arena, catalog_size(catalog), sizeof *topics);
    for (point_id point = 0; point < catalog_size(catalog); point++) {
        topics[point] = arena_format(arena, "xdigate/data/%s", catalog_get(catalog, point)->name);
    }
    MQTTClient client = connect_broker(argument(argc, argv, 3));
    struct pollfd waits[BUSES];
    for (int bus = 0; bus < BUSES; bus++) {
        buses[bus].socket = connect_to(argument(argc, argv, 1 + bus));
        waits[bus] = (struct pollfd){buses[bus].socket, POLLIN, 0};
    }
    while (poll(waits, BUSES, -1) > 0) {
        for (int bus = 0; bus < BUSES; bus++) {
            if (waits[bus].revents != 0 && !frame_reader_fill(&buses[bus])) {
                return EXIT_SUCCESS;
            }
            struct mpdo mpdo;
            for (struct can_message frame; frame_reader_next(&buses[bus], &frame);) {
                if (xdinet_broadcast_decode(&frame, &mpdo)) {
                    publish(client, &mpdo);
                }
            }
        }
    }
    return EXIT_FAILURE;
}
