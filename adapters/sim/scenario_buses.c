#include <string.h>

#include "adapters/sim/scenario_parts.h"
#include "gateway/base/can_address.h"
#include "gateway/canopen/lss.h"

enum { BUSES_MAX = 16 };

uint32_t read_sim_bitrate(struct reader *reader, const struct setting *setting)
{
    uint8_t index = 0;
    const uint32_t bitrate = (uint32_t)read_integer(reader, setting, 1, UINT32_MAX, 0);
    if (bitrate != 0 && !lss_bit_timing(bitrate, &index)) {
        reader_error(reader, setting,
                     "%s is not a CANopen bit rate; give it in bit/s, such as 125000 or 250000",
                     setting->text);
        return 0;
    }
    return bitrate;
}

struct virtual_bus *read_bus_name(struct reader *reader, const struct ship *ship,
                                  const struct setting *setting)
{
    const char *names[BUSES_MAX + 1] = {NULL};
    for (size_t i = 0; i < ship->bus_count; i++) {
        names[i] = ship->buses[i].wire.name;
    }
    const int choice = ship->bus_count > 0 ? read_choice(reader, setting, names, -1) : -1;
    return choice >= 0 ? &ship->buses[choice].wire : NULL;
}

static void check_endpoint_is_free(struct reader *reader, const struct ship *ship,
                                   const struct endpoint *wanted, const struct setting *setting)
{
    for (size_t i = 0; i < ship->bus_count; i++) {
        const struct endpoint *taken = &ship->buses[i].listen;
        if (taken->host != NULL && taken->port == wanted->port &&
            strcmp(taken->host, wanted->host) == 0) {
            reader_error(reader, setting, "bus %s listens there too; choose another port",
                         ship->buses[i].wire.name);
        }
    }
}

static const char *read_interface(struct reader *reader, const struct setting *setting,
                                  uint32_t bitrate)
{
    struct can_address address;
    const char *name = read_text(reader, setting, NULL);
    if (name == NULL) {
        return NULL;
    }
    const char *flaw = can_address_parse(name, &address);
    flaw = flaw != NULL ? flaw : can_address_check_bitrate(&address, bitrate);
    if (flaw != NULL) {
        reader_error(reader, setting, "%s", flaw);
    }
    return name;
}

static void read_bus(struct reader *reader, struct ship *ship, const struct setting *setting)
{
    struct ship_bus *bus = &ship->buses[ship->bus_count];
    const struct setting *listen = setting_find(setting, "listen");
    struct endpoint endpoint;
    (void)read_map(reader, setting, WORDS("listen", "interface", "bitrate"));
    if (read_endpoint(reader, listen, &endpoint)) {
        check_endpoint_is_free(reader, ship, &endpoint, listen);
        bus->listen = endpoint;
    }
    bus->interface.bitrate = read_sim_bitrate(reader, setting_find(setting, "bitrate"));
    bus->interface.interface =
        read_interface(reader, setting_find(setting, "interface"), bus->interface.bitrate);
    virtual_bus_init(&bus->wire, setting->key, bus->interface.bitrate);
    ship->bus_count++;
}

void read_sim_buses(struct reader *reader, struct ship *ship, const struct setting *section)
{
    if (section == NULL || !read_map(reader, section, NULL)) {
        return;
    }
    if (section->count == 0 || section->count > BUSES_MAX) {
        reader_error(reader, section,
                     "there are %zu buses; name 1 to %d, as in bridge: {listen: 127.0.0.1:7001}",
                     section->count, BUSES_MAX);
        return;
    }
    ship->buses = arena_allocate(reader->arena, section->count, sizeof *ship->buses);
    for (size_t i = 0; i < section->count; i++) {
        read_bus(reader, ship, &section->items[i]);
    }
}
