/* The `can1` and `can2` sections. */
#include "gateway/base/can_address.h"
#include "gateway/config/sections.h"

/* False when the interface is left out or wrong. */
static bool read_address(struct reader *reader, const struct setting *setting, const char **text,
                         struct can_address *out)
{
    const char *given = read_text(reader, setting, NULL);
    *text = given != NULL ? given : "";
    const char *problem = can_address_parse(*text, out);
    if (problem != NULL && given != NULL) {
        reader_error(reader, setting, "interface '%s': %s", given, problem);
    }
    return problem == NULL;
}

static void check_bitrate(struct reader *reader, const struct setting *setting,
                          const struct can_address *address, uint32_t bitrate)
{
    const char *problem = can_address_check_bitrate(address, bitrate);
    if (problem != NULL) {
        reader_error(reader, setting, "bitrate %u: %s", bitrate, problem);
    }
}

/* False when the port has no usable address. */
static bool load_can_port(struct reader *reader, const struct setting *section,
                          struct port_config *config, struct can_address *address)
{
    if (!read_map(reader, section, WORDS("interface", "bitrate", "xdinet", "listen_only"))) {
        return false;
    }
    const bool has_address =
        read_address(reader, read_required(reader, section, "interface", "can0"),
                     &config->link.interface, address);
    const struct setting *bitrate = setting_find(section, "bitrate");
    config->present = true;
    config->link.bitrate =
        (uint32_t)read_integer(reader, bitrate, CAN_BITRATE_LOWEST, CAN_BITRATE_HIGHEST, 0);
    config->link.listen_only = read_bool(reader, setting_find(section, "listen_only"), false);
    config->xdinet = read_bool(reader, setting_find(section, "xdinet"), true);
    if (has_address) {
        check_bitrate(reader, bitrate, address, config->link.bitrate);
    }
    return has_address;
}

void load_can_ports(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    struct port_config *ports = loader->config->ports;
    const struct setting *first = read_required(reader, root, "can1", "{interface: can0}");
    const struct setting *second = setting_find(root, "can2");
    struct can_address addresses[PORT_COUNT];
    const bool has_first = load_can_port(reader, first, &ports[PORT_CAN1], &addresses[PORT_CAN1]);
    const bool has_second = load_can_port(reader, second, &ports[PORT_CAN2], &addresses[PORT_CAN2]);
    if (has_first && has_second &&
        can_address_equal(&addresses[PORT_CAN1], &addresses[PORT_CAN2])) {
        reader_error(reader, setting_find(second, "interface"),
                     "can1 is on %s already; give can2 an interface of its own, or leave it out",
                     ports[PORT_CAN1].link.interface);
    }
}
