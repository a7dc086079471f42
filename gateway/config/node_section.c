/* The `node` section. */
#include "gateway/config/sections.h"

void load_node(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    struct config *config = loader->config;
    const struct setting *section = read_required(reader, root, "node", "{id: 20}");
    const struct setting *mode = setting_find(section, "mode");
    const bool has_can2 = config->ports[PORT_CAN2].present;
    (void)read_map(reader, section, WORDS("id", "mode", "heartbeat", "state_dir"));
    config->node = (struct node_settings){
        .id = (uint8_t)read_integer(reader, read_required(reader, section, "id", "20"), 1, 126, 1),
        .mode = (enum node_mode)read_choice(reader, mode, WORDS("single", "dual", "redundant"),
                                            has_can2 ? NODE_MODE_DUAL : NODE_MODE_SINGLE),
        .heartbeat = read_duration(reader, setting_find(section, "heartbeat"), MILLISECONDS(1),
                                   MILLISECONDS(UINT16_MAX), MILLISECONDS(500)),
        .state_dir = read_path(reader, setting_find(section, "state_dir"), "/var/lib/xdigate"),
    };
    if (config->node.mode != NODE_MODE_SINGLE && !has_can2) {
        reader_error(reader, mode, "mode %s needs a second port; add a can2 section", mode->text);
    } else if (config->node.mode == NODE_MODE_SINGLE && has_can2) {
        diagnose_warning(reader->diagnostics, mode->where,
                         "in single mode can2 stays off; use mode dual to run it");
        config->ports[PORT_CAN2] = (struct port_config){0};
    }
}
