#include "adapters/sim/simulator.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/sim/joined_link.h"
#include "adapters/sim/slcan_server.h"
#include "gateway/base/clock.h"
#include "gateway/base/log.h"

/* How a bus is open to the outside; either way may be NULL. */
struct opening {
    struct slcan_server *server;
    struct joined_link *joined;
    struct pollfd *server_waits;
    struct pollfd *joined_wait;
};

struct simulator {
    struct ship *ship;
    struct metrics *metrics;
    struct opening *openings;
    struct pollfd *waits;
};

static bool serve_bus(struct opening *opening, struct ship_bus *bus)
{
    const bool is_ipv6 = strchr(bus->listen.host, ':') != NULL;
    const char *name = bus->wire.name;
    opening->server = slcan_server_open(&bus->wire, bus->listen.host, bus->listen.port);
    if (opening->server == NULL) {
        log_error("sim", "bus %s cannot listen on port %u of %s: %s", name, bus->listen.port,
                  bus->listen.host, strerror(errno));
        return false;
    }
    log_info("sim", "bus %s is served at slcan://%s%s%s:%u", name, is_ipv6 ? "[" : "",
             bus->listen.host, is_ipv6 ? "]" : "", bus->listen.port);
    return true;
}

struct simulator *simulator_open(struct ship *ship)
{
    struct simulator *simulator = memory_allocate(1, sizeof *simulator);
    *simulator = (struct simulator){
        .ship = ship,
        .metrics = metrics_create(),
        .openings = memory_allocate(ship->bus_count, sizeof(struct opening)),
        .waits =
            memory_allocate(1 + ship->bus_count * (SLCAN_SERVER_WAITS + 1), sizeof(struct pollfd)),
    };
    for (size_t i = 0; i < ship->bus_count; i++) {
        struct ship_bus *bus = &ship->buses[i];
        struct opening *opening = &simulator->openings[i];
        if (bus->listen.host != NULL && !serve_bus(opening, bus)) {
            simulator_close(simulator);
            return NULL;
        }
        if (bus->interface.interface != NULL) {
            opening->joined = joined_link_open(&bus->wire, &bus->interface, simulator->metrics);
        } else if (opening->server == NULL) {
            log_warning("sim", "nothing can reach bus %s; give it 'listen' or 'interface'",
                        bus->wire.name);
        }
    }
    return simulator;
}

void simulator_close(struct simulator *simulator)
{
    for (size_t i = 0; i < simulator->ship->bus_count; i++) {
        const struct virtual_bus *bus = &simulator->ship->buses[i].wire;
        if (simulator->openings[i].server != NULL) {
            slcan_server_close(simulator->openings[i].server);
        }
        if (simulator->openings[i].joined != NULL) {
            joined_link_close(simulator->openings[i].joined);
        }
        if (bus->lost_frames > 0) {
            log_warning("sim", "bus %s was overloaded, and lost %llu frames", bus->name,
                        (unsigned long long)bus->lost_frames);
        }
    }
    metrics_destroy(simulator->metrics);
    free(simulator->openings);
    free(simulator->waits);
    free(simulator);
}

/* False when it is time to stop. */
static bool wait_for_work(struct simulator *simulator, int stop, monotime_t deadline,
                          monotime_t now)
{
    struct pollfd *next = simulator->waits;
    *next++ = (struct pollfd){stop, POLLIN, 0};
    for (size_t i = 0; i < simulator->ship->bus_count; i++) {
        struct opening *opening = &simulator->openings[i];
        if (opening->server != NULL) {
            opening->server_waits = next;
            next += slcan_server_prepare(opening->server, next);
        }
        if (opening->joined != NULL) {
            opening->joined_wait = next;
            deadline =
                monotime_earlier(deadline, joined_link_prepare(opening->joined, next++, now));
        }
    }
    (void)poll(simulator->waits, (nfds_t)(next - simulator->waits),
               clock_timeout_ms(deadline, now));
    return simulator->waits[0].revents == 0;
}

static void take_frames(struct simulator *simulator, monotime_t now)
{
    for (size_t i = 0; i < simulator->ship->bus_count; i++) {
        const struct opening *opening = &simulator->openings[i];
        if (opening->server != NULL) {
            slcan_server_serve(opening->server, opening->server_waits, now);
        }
        if (opening->joined != NULL) {
            joined_link_serve(opening->joined, opening->joined_wait, now);
        }
    }
}

void simulator_run(struct simulator *simulator, int stop, struct onlooker *onlooker,
                   monotime_t interval)
{
    monotime_t now = clock_monotonic();
    monotime_t next_look = monotime_after(now, interval);
    ship_start(simulator->ship, now);
    for (;;) {
        const monotime_t deadline = ship_poll(simulator->ship, now);
        if (now >= next_look) {
            onlooker_look(onlooker, now);
            next_look = now + interval;
        }
        if (!wait_for_work(simulator, stop, monotime_earlier(deadline, next_look), now)) {
            return;
        }
        now = clock_monotonic();
        take_frames(simulator, now);
    }
}
