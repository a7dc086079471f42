#include "gateway/config/modbus/modbus_table.h"
#include "gateway/config/sections.h"

#include "gateway/base/text.h"

enum {
    DEFAULT_PORT = 1502,
    DEFAULT_CLIENTS = 64,
    MAX_CLIENTS = 1024,
    DEFAULT_BAUD = 19200, /* with even parity, the serial line specification's default */
    LAST_UNIT = 247,
};

const char *const modbus_reloadable_keys[] = {
    "writable", "on_stale", "registers", "coils", "discrete_inputs", "allow", "allow_write", NULL,
};

/* Only these: libmodbus would turn any other rate into 9600 without a word. */
static int read_baud(struct reader *reader, const struct setting *setting)
{
    static const char *const rates[] = {"300",    "600",    "1200",   "2400",  "4800",
                                        "9600",   "19200",  "38400",  "57600", "115200",
                                        "230400", "460800", "921600", NULL};
    const int position = read_choice(reader, setting, rates, -1);
    int64_t baud = DEFAULT_BAUD;
    if (position >= 0) {
        (void)text_to_integer(rates[position], &baud);
    }
    return (int)baud;
}

static char read_parity(struct reader *reader, const struct setting *setting)
{
    return "ENOENO"[read_choice(reader, setting, WORDS("even", "none", "odd", "e", "n", "o"), 0)];
}

static struct rtu_config read_rtu(struct reader *reader, const struct setting *rtu)
{
    if (!read_map(reader, rtu, WORDS("device", "baud", "parity", "stop_bits", "unit", "rs485"))) {
        return (struct rtu_config){0};
    }
    struct rtu_config config = {0};
    config.device = read_path(reader, read_required(reader, rtu, "device", "/dev/ttyUSB0"), NULL);
    config.baud = read_baud(reader, setting_find(rtu, "baud"));
    config.parity = read_parity(reader, setting_find(rtu, "parity"));
    config.stop_bits = (int)read_integer(reader, setting_find(rtu, "stop_bits"), 1, 2, 1);
    config.unit = (uint8_t)read_integer(reader, setting_find(rtu, "unit"), 1, LAST_UNIT, 1);
    config.rs485 = read_bool(reader, setting_find(rtu, "rs485"), false);
    return config;
}

static void read_tcp(struct reader *reader, const struct setting *section,
                     struct modbus_config *modbus)
{
    const struct setting *allow = setting_find(section, "allow");
    if (setting_find(section, "rtu") == NULL) {
        modbus->listen = (struct endpoint){"127.0.0.1", DEFAULT_PORT};
    }
    (void)read_endpoint(reader, setting_find(section, "listen"), &modbus->listen);
    modbus->max_clients = (size_t)read_integer(reader, setting_find(section, "max_clients"), 1,
                                               MAX_CLIENTS, DEFAULT_CLIENTS);
    modbus->allow = read_networks(reader, allow);
    modbus->allow_write = read_networks(reader, setting_find(section, "allow_write"));
    if (allow != NULL && modbus->allow.count == 0 && allow->kind != SETTING_MAP) {
        diagnose_warning(reader->diagnostics, allow->where,
                         "allow is empty, so no client can connect; list their networks, or leave "
                         "it out to allow all");
    }
}

static void load_tables(struct loader *loader, const struct setting *section,
                        struct modbus_config *modbus)
{
    struct map_table *tables = modbus->tables;
    const struct setting *inputs = setting_find(section, "discrete_inputs");
    tables[SPACE_REGISTERS] =
        load_map_table(loader, setting_find(section, "registers"), SPACE_REGISTERS);
    tables[SPACE_COILS] = load_map_table(loader, setting_find(section, "coils"), SPACE_COILS);
    tables[SPACE_DISCRETE_INPUTS] = inputs != NULL
                                        ? load_map_table(loader, inputs, SPACE_DISCRETE_INPUTS)
                                        : tables[SPACE_COILS];
    modbus->value_places =
        modbus_index_places(loader->reader.arena, tables, catalog_size(loader->config->catalog));
}

void load_modbus(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    const struct setting *section = setting_find(root, "modbus");
    if (!read_map(reader, section,
                  WORDS("listen", "max_clients", "allow", "allow_write", "rtu", "writable",
                        "on_stale", "registers", "coils", "discrete_inputs"))) {
        return;
    }
    struct modbus_config *modbus = arena_allocate(reader->arena, 1, sizeof *modbus);
    read_tcp(reader, section, modbus);
    modbus->rtu = read_rtu(reader, setting_find(section, "rtu"));
    modbus->on_stale =
        (enum on_stale)read_choice(reader, setting_find(section, "on_stale"),
                                   WORDS("invalid", "hold", "exception"), ON_STALE_INVALID);
    load_writable(loader, setting_find(section, "writable"), REQUESTER_MODBUS);
    load_tables(loader, section, modbus);
    loader->config->modbus = modbus;
}
