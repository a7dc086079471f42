#include <string.h>

#include "adapters/sim/models/models.h"
#include "adapters/sim/scenario_parts.h"
#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"

enum { DEVICES_MAX = 512, KEYS_MAX = 32, FIRST_SERIAL = 100001 };

#define DEFAULT_BOOT_TIME MILLISECONDS(200)

static const struct sim_model *const models[] = {
    &sender_model, &xdi_model,  &encoder_model, &scan_dial_model,
    &xl_model,     &wika_model, &xion_model,
};

static const char *const common_keys[] = {"type",    "bus",       "node", "count",
                                          "bitrate", "boot_time", NULL};

struct sim_device *read_device_name(struct reader *reader, const struct ship *ship,
                                    const struct setting *setting)
{
    const char *name = read_text(reader, setting, NULL);
    struct sim_device *device = name != NULL ? ship_device(ship, name) : NULL;
    if (name == NULL || device != NULL) {
        return device;
    }
    const char *names[DEVICES_MAX + 1] = {NULL};
    for (size_t i = 0; i < ship->device_count; i++) {
        names[i] = ship->devices[i].name;
    }
    const char *closest = text_closest(name, names);
    if (closest != NULL) {
        reader_error(reader, setting, "unknown device '%s'; did you mean '%s'?", name, closest);
    } else {
        reader_error(reader, setting, "unknown device '%s'; use a name from devices", name);
    }
    return NULL;
}

/* Also checks the device's keys. NULL when its type is wrong. */
static const struct sim_model *read_model(struct reader *reader, const struct setting *setting)
{
    const char *words[KEYS_MAX] = {NULL};
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        words[i] = models[i]->type;
    }
    if (!read_map(reader, setting, NULL)) {
        return NULL;
    }
    const int choice =
        read_choice(reader, read_required(reader, setting, "type", "deif-xdi"), words, -1);
    if (choice < 0) {
        return NULL;
    }
    size_t count = COUNT_OF(common_keys) - 1;
    memcpy(words, common_keys, sizeof common_keys);
    for (const char *const *key = models[choice]->keys; *key != NULL; key++) {
        words[count++] = *key;
    }
    words[count] = NULL;
    (void)read_map(reader, setting, words);
    return models[choice];
}

static void read_cables(struct reader *reader, struct ship *ship, struct sim_device *device,
                        const struct setting *setting)
{
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting_find(setting, "bus"), &items);
    if (count == 0 && ship->bus_count > 0) {
        device_plug(device, &ship->buses[0].wire);
    }
    for (size_t i = 0; i < count; i++) {
        struct virtual_bus *bus = read_bus_name(reader, ship, &items[i]);
        if (device->cable_count == DEVICE_BUSES_MAX ||
            (device->cable_count > 0 && device->cables[0].bus == bus)) {
            reader_error(reader, &items[i], "a device has one port or two; name each bus once");
        } else if (bus != NULL) {
            device_plug(device, bus);
        }
    }
}

static void add_device(const struct model_loader *loader, struct ship *ship,
                       const struct sim_model *kind, const char *name, int64_t node)
{
    struct reader *reader = loader->reader;
    const struct setting *setting = loader->settings;
    struct sim_device *device = &ship->devices[ship->device_count];
    device->name = name;
    device->kind = kind;
    device->node = (uint8_t)node;
    device->serial = FIRST_SERIAL + (uint32_t)ship->device_count;
    device->bitrate = read_sim_bitrate(reader, setting_find(setting, "bitrate"));
    device->boot_time = read_duration(reader, setting_find(setting, "boot_time"), 0, SECONDS(60),
                                      DEFAULT_BOOT_TIME);
    read_cables(reader, ship, device, setting);
    device->model = kind->create(device, loader);
    ship->device_count++;
}

static void read_device(struct reader *reader, struct ship *ship, const struct setting *setting)
{
    const struct sim_model *kind = read_model(reader, setting);
    if (kind == NULL) {
        return;
    }
    const struct model_loader loader = {reader, setting, ship->directory};
    const struct setting *copies = setting_find(setting, "count");
    const int64_t first = read_integer(reader, read_required(reader, setting, "node", "5"),
                                       NODE_ID_FIRST, NODE_ID_LAST, NODE_ID_FIRST);
    const int64_t count = read_integer(reader, copies, 1, NODE_ID_LAST + 1 - first, 1);
    const size_t errors = reader->diagnostics->error_count;
    /* Each copy would report the same errors again. */
    for (int64_t i = 0; i < count && reader->diagnostics->error_count == errors; i++) {
        const char *name = copies == NULL
                               ? setting->key
                               : arena_format(reader->arena, "%s%d", setting->key, (int)i + 1);
        if (ship->device_count == DEVICES_MAX) {
            reader_error(reader, setting, "there are more than %d devices; remove some",
                         DEVICES_MAX);
        } else if (ship_device(ship, name) != NULL) {
            reader_error(reader, setting, "two devices are called %s; rename one", name);
        } else {
            add_device(&loader, ship, kind, name, first + i);
        }
    }
}

void read_sim_devices(struct reader *reader, struct ship *ship, const struct setting *section)
{
    if (section == NULL || !read_map(reader, section, NULL)) {
        return;
    }
    ship->devices = arena_allocate(reader->arena, DEVICES_MAX, sizeof *ship->devices);
    for (size_t i = 0; i < section->count; i++) {
        read_device(reader, ship, &section->items[i]);
    }
}
