#include "tests/unit/scenarios/voyage.h"

#include <stdlib.h>

#include "tests/unit/support/unit.h"

#define STEP MILLISECONDS(10)
#define LONGEST_WRITE SECONDS(30)

static void hand_to_gateway(struct bus_tap *tap, const struct can_message *frame, monotime_t now)
{
    struct voyage *voyage = tap->context;
    (void)now;
    rig_receive_frame(voyage->rig, (enum port_id)(tap - voyage->ports), frame);
}

static void hand_to_ship(struct voyage *voyage, enum port_id port)
{
    struct wire *wire = &voyage->rig->wires[port];
    const struct can_sink record = wire_sink(&voyage->sent[port]);
    for (size_t i = 0; i < wire->count; i++) {
        assert_true(virtual_bus_send(&voyage->ports[port], &wire->frames[i], voyage->rig->now));
        (void)can_sink_send(&record, &wire->frames[i]);
    }
    wire->count = 0;
}

static void bring_lines_up(struct voyage *voyage)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (voyage->ports[port].bus != NULL) {
            rig_set_line(voyage->rig, port, PORT_UP);
        }
    }
}

struct voyage *voyage_start(const char *config, const char *scenario)
{
    struct voyage *voyage = memory_allocate(1, sizeof *voyage);
    voyage->rig = rig_create(config);
    voyage->ship = ship_of(scenario);
    ship_start(voyage->ship, voyage->rig->now);
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        struct virtual_bus *bus = ship_bus(voyage->ship, port_name(port));
        if (bus != NULL) {
            voyage->ports[port] = (struct bus_tap){.context = voyage, .receive = hand_to_gateway};
            virtual_bus_attach(bus, &voyage->ports[port]);
        }
    }
    bring_lines_up(voyage);
    return voyage;
}

void voyage_destroy(struct voyage *voyage)
{
    ship_destroy(voyage->ship);
    rig_destroy(voyage->rig);
    free(voyage);
}

void voyage_restart_gateway(struct voyage *voyage)
{
    rig_restart(voyage->rig);
    bring_lines_up(voyage);
}

void voyage_tell_devices(struct voyage *voyage, const char *frame)
{
    const struct can_message message = frame_of(frame);
    assert_true(virtual_bus_send(&voyage->ports[PORT_CAN1], &message, voyage->rig->now));
    voyage_advance(voyage, STEP);
}

/* Lets both sides do all that is due now, and returns the ship's next deadline. */
static monotime_t settle(struct voyage *voyage)
{
    struct rig *rig = voyage->rig;
    monotime_t deadline = 0;
    while (deadline <= rig->now || rig->wires[PORT_CAN1].count + rig->wires[PORT_CAN2].count > 0) {
        hand_to_ship(voyage, PORT_CAN1);
        hand_to_ship(voyage, PORT_CAN2);
        deadline = ship_poll(voyage->ship, rig->now);
    }
    return deadline;
}

void voyage_advance(struct voyage *voyage, monotime_t span)
{
    struct rig *rig = voyage->rig;
    const monotime_t end = rig->now + span;
    for (monotime_t next = settle(voyage); rig->now < end; next = settle(voyage)) {
        rig_advance(rig, monotime_earlier(monotime_earlier(next, rig->deadline), end) - rig->now);
    }
}

void voyage_advance_to(struct voyage *voyage, monotime_t elapsed)
{
    const monotime_t span = voyage->ship->started_at + elapsed - voyage->rig->now;
    assert_true(span >= 0);
    voyage_advance(voyage, span);
}

const char *voyage_write(struct voyage *voyage, const char *point, const char *value)
{
    const struct rig_request *request = rig_write(voyage->rig, point, value);
    for (monotime_t waited = 0; !request->is_answered && waited < LONGEST_WRITE; waited += STEP) {
        voyage_advance(voyage, STEP);
    }
    voyage_advance(voyage, 5 * STEP);
    return rig_result(request);
}

const char *voyage_shows(const struct voyage *voyage, const char *device, const char *field)
{
    return ship_shows(voyage->ship, device, field, voyage->rig->now);
}

void assert_all_readable_points_good(const struct voyage *voyage, const char *pattern)
{
    const struct catalog *catalog = voyage->rig->config->catalog;
    point_id id = catalog_next_match(catalog, pattern, 0);
    assert_int_not_equal(id, POINT_NONE);
    for (; id != POINT_NONE; id = catalog_next_match(catalog, pattern, id + 1)) {
        const struct point *point = catalog_get(catalog, id);
        if (point->kind != POINT_ACTION &&
            rig_sample(voyage->rig, point->name).quality != QUALITY_GOOD) {
            fail_msg("%s is %s", point->name, rig_read(voyage->rig, point->name));
        }
    }
}
