/* The `can1` and `can2` sections. */
#include "gateway/config/sections.h"

void load_can_ports(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    (void)read_required(reader, root, "can1", "{interface: can0}");
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        const struct setting *section = setting_find(root, port_name(port));
        if (!read_map(reader, section, WORDS("interface", "bitrate", "xdinet", "listen_only"))) {
            continue;
        }
        struct port_config *config = &loader->config->ports[port];
        config->present = true;
        config->xdinet = read_bool(reader, setting_find(section, "xdinet"), true);
        config->link = (struct can_link_settings){
            .interface = read_text(reader, read_required(reader, section, "interface", "can0"), ""),
            .bitrate =
                (uint32_t)read_integer(reader, setting_find(section, "bitrate"), 10000, 1000000, 0),
            .listen_only = read_bool(reader, setting_find(section, "listen_only"), false),
        };
    }
}
