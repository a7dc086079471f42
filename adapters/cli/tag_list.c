#include "adapters/cli/tag_list.h"

#include <stdlib.h>

#include "gateway/config/modbus/modbus_config.h"
#include "gateway/config/mqtt/mqtt_config.h"
#include "gateway/xdinet/directory.h"

const char *const tag_column_names[TAG_COLUMNS] = {
    "point",        "field",  "table", "register", "reference",   "type",
    "order",        "scale",  "unit",  "access",   "writable_by", "quality_register",
    "age_register", "object", "topic", "label",
};

static const struct {
    const char *name;
    char reference_digit;
} spaces[SPACE_COUNT] = {
    [SPACE_REGISTERS] = {"registers", '4'},
    [SPACE_COILS] = {"coils", '0'},
    [SPACE_DISCRETE_INPUTS] = {"discrete_inputs", '1'},
};

static void set_access(struct tag *tag, const struct point *point, unsigned writable_by)
{
    const bool by_modbus = (writable_by & REQUESTER_BIT(REQUESTER_MODBUS)) != 0;
    const bool by_mqtt = (writable_by & REQUESTER_BIT(REQUESTER_MQTT)) != 0;
    const char *const writers[2][2] = {{"", "mqtt"}, {"modbus", "modbus mqtt"}};
    const char *const accesses[2][2] = {{"r", "rw"}, {"none", "w"}};
    tag->cells[TAG_WRITABLE_BY] = writers[by_modbus][by_mqtt];
    tag->cells[TAG_ACCESS] = accesses[point->kind == POINT_ACTION][writable_by != 0];
}

/* The row of a point that has no place in the Modbus map. */
static struct tag *add_tag(struct tag_list *list, const struct config *config,
                           const struct point *point)
{
    struct tag *tag = &list->tags[list->count++];
    for (size_t column = 0; column < TAG_COLUMNS; column++) {
        tag->cells[column] = "";
    }
    tag->cells[TAG_POINT] = point->name;
    tag->cells[TAG_FIELD] = map_field_names[MAP_VALUE];
    tag->cells[TAG_TYPE] = data_type_names[point->type];
    tag->cells[TAG_UNIT] = point->unit;
    tag->cells[TAG_LABEL] = point->label;
    if (point->type != TYPE_STRING) {
        char scale[DECIMAL_TEXT_SIZE];
        const size_t length = decimal_format(point->resolution, scale);
        tag->cells[TAG_SCALE] = arena_copy_text(list->arena, scale, length);
    }
    if (point->index != 0) {
        tag->cells[TAG_OBJECT] = arena_format(list->arena, "0x%04X-%02X", point->index, point->sub);
    }
    tag->cells[TAG_TOPIC] = arena_format(list->arena, "%s/%s/%s",
                                         config->mqtt != NULL ? config->mqtt->prefix : "xdigate",
                                         point->kind == POINT_ACTION ? "set" : "data", point->name);
    set_access(tag, point, point->writable_by & ~REQUESTER_BIT(REQUESTER_MODBUS));
    return tag;
}

static void set_place(struct tag *tag, struct arena *arena, const struct point *point,
                      enum map_space space, const struct map_entry *entry)
{
    tag->cells[TAG_FIELD] = map_field_names[entry->field];
    tag->cells[TAG_TABLE] = spaces[space].name;
    tag->cells[TAG_REGISTER] = arena_format(arena, "%u", entry->address);
    tag->cells[TAG_REFERENCE] =
        arena_format(arena, "%c%05u", spaces[space].reference_digit, entry->address + 1U);
    tag->cells[TAG_TYPE] = data_type_names[entry->type];
    if (map_entry_width(entry) == 2 || entry->order != ORDER_ABCD) {
        tag->cells[TAG_ORDER] = map_order_names[entry->order];
    }
    if (entry->field != MAP_VALUE) {
        tag->cells[TAG_SCALE] = entry->field == MAP_AGE ? "0.1" : "1";
        tag->cells[TAG_UNIT] = entry->field == MAP_AGE ? "s" : "";
        set_access(tag, point, 0);
    } else if (space != SPACE_DISCRETE_INPUTS) {
        set_access(tag, point, point->writable_by);
    }
    if (entry->type == TYPE_F32 || entry->type == TYPE_BOOL) {
        tag->cells[TAG_SCALE] = "1";
    }
}

/* Discrete inputs that are only the coils again are not listed twice. */
static struct map_table table_of(const struct config *config, enum map_space space)
{
    const struct map_table *tables = config->modbus != NULL ? config->modbus->tables : NULL;
    const bool is_listed = tables != NULL && (space != SPACE_DISCRETE_INPUTS ||
                                              tables[space].entries != tables[SPACE_COILS].entries);
    return is_listed ? tables[space] : (struct map_table){0};
}

static void add_packed(struct tag_list *list, const struct config *config, const char *pattern,
                       enum map_space space)
{
    const struct map_table table = table_of(config, space);
    for (size_t i = 0; i < table.count; i++) {
        const struct point *point = catalog_get(config->catalog, table.entries[i].point);
        if (point_pattern_matches(pattern, point->name)) {
            set_place(add_tag(list, config, point), list->arena, point, space, &table.entries[i]);
        }
    }
}

static const char *fixed_register(struct arena *arena, const struct point *point,
                                  enum map_field field)
{
    struct map_entry entry;
    return map_fixed_find(point, field, &entry) ? arena_format(arena, "%u", entry.address) : "";
}

static void add_point(struct tag_list *list, const struct config *config, point_id id)
{
    const struct point *point = catalog_get(config->catalog, id);
    struct map_place place;
    if (map_fixed_find(point, MAP_VALUE, &place.entry)) {
        struct tag *tag = add_tag(list, config, point);
        set_place(tag, list->arena, point, SPACE_REGISTERS, &place.entry);
        tag->cells[TAG_QUALITY_REGISTER] = fixed_register(list->arena, point, MAP_QUALITY);
        tag->cells[TAG_AGE_REGISTER] = fixed_register(list->arena, point, MAP_AGE);
    } else if (!modbus_value_place(config, id, &place)) {
        (void)add_tag(list, config, point);
    }
}

static bool is_lesser(const struct point *point)
{
    return point->owner == OWNER_DIRECTORY && point->kind == POINT_SETTING &&
           point->sub != DIRECTORY_SUB_ACTUAL && point->sub != DIRECTORY_SUB_PALETTE &&
           point->writable_by == 0 && point->label[0] == '\0';
}

struct tag_list tag_list_create(const struct config *config, const char *pattern, bool is_brief)
{
    const struct catalog *catalog = config->catalog;
    size_t capacity = catalog_size(catalog);
    for (enum map_space space = 0; space < SPACE_COUNT; space++) {
        capacity += table_of(config, space).count;
    }
    struct tag_list list = {memory_allocate(capacity, sizeof *list.tags), .arena = arena_create()};
    for (enum map_space space = 0; space < SPACE_COUNT; space++) {
        add_packed(&list, config, pattern, space);
    }
    for (point_id id = catalog_next_match(catalog, pattern, 0); id != POINT_NONE;
         id = catalog_next_match(catalog, pattern, id + 1)) {
        if (is_brief && is_lesser(catalog_get(catalog, id))) {
            list.left_out++;
        } else {
            add_point(&list, config, id);
        }
    }
    return list;
}

void tag_list_free(struct tag_list *list)
{
    free(list->tags);
    arena_destroy(list->arena);
}
