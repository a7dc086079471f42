#include "gateway/config/devices/xdi_setup_reader.h"

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

struct list_kind {
    const char *key;
    const char *name;
    uint16_t header; /* list n is the object at header + n */
    uint8_t lists;
    uint8_t max_characters;
};

static const struct list_kind list_kinds[] = {
    {"headlines", "headline", 0x4100, 15, 32},
    {"labels", "label", 0x4110, 31, 20},
    {"units", "unit", 0x4130, 31, 20},
};

struct unit_reader {
    struct loader *loader;
    const struct setting *entry;
    bool manage;
    struct xdi_text_list *lists;
    size_t list_count;
};

static void require_manage(const struct unit_reader *unit, const struct setting *setting)
{
    if (!unit->manage) {
        reader_error(&unit->loader->reader, setting,
                     "this would write to a device with manage: false; remove one of the two");
    }
}

static int64_t read_expected(struct reader *reader, const struct setting *map, const char *key)
{
    return read_integer(reader, setting_find(map, key), 0, UINT32_MAX, XDI_ANY);
}

static const struct xdi_selection *read_selection(const struct unit_reader *unit,
                                                  const struct setting *map)
{
    struct reader *reader = &unit->loader->reader;
    if (map == NULL ||
        !read_map(reader, map,
                  WORDS("pp", "vi", "vs", "rotate", "replace", "size", "class", "library"))) {
        return NULL;
    }
    require_manage(unit, map);
    struct xdi_selection *out = arena_allocate(reader->arena, 1, sizeof *out);
    out->product_profile =
        (uint8_t)read_integer(reader, read_required(reader, map, "pp", "1"), 1, UINT8_MAX, 1);
    /* With 65535 the command could be taken for the status "failed". */
    out->indicator =
        (uint16_t)read_integer(reader, read_required(reader, map, "vi", "9"), 1, UINT16_MAX - 1, 1);
    out->indicator_setup =
        (uint8_t)read_integer(reader, read_required(reader, map, "vs", "1"), 1, UINT8_MAX, 1);
    out->rotate = read_bool(reader, setting_find(map, "rotate"), false);
    out->replace = read_bool(reader, setting_find(map, "replace"), false);
    const int size = read_choice(reader, setting_find(map, "size"), xdi_size_names, XDI_ANY);
    out->size = size == XDI_ANY ? XDI_ANY : size + 1;
    out->performance_class =
        read_choice(reader, setting_find(map, "class"), xdi_class_names, XDI_ANY);

    const struct setting *library = setting_find(map, "library");
    (void)read_map(reader, library, WORDS("owner", "number", "version", "allow_draft"));
    out->library_owner = read_expected(reader, library, "owner");
    out->library_number = read_expected(reader, library, "number");
    out->library_version = read_expected(reader, library, "version");
    out->allows_draft_library = read_bool(reader, setting_find(library, "allow_draft"), false);
    return out;
}

static point_id add_point(const struct unit_reader *unit, const struct list_kind *kind,
                          unsigned number, enum data_type type)
{
    const bool is_text = type == TYPE_STRING;
    struct point point = point_define(OWNER_DEVICES, POINT_SETTING, type);
    point.index = (uint16_t)(kind->header + number);
    point.sub = is_text ? 0x31 : 0x01; /* the first custom line; the selection */
    point.accepts_writes = unit->manage;
    point.confirms_writes = true;
    if (!is_text) {
        point.maximum = XDI_LINES;
    }
    char name[POINT_NAME_SIZE];
    text_format(name, sizeof name, "%s/%s/%u/%s", unit->entry->key, kind->name, number,
                is_text ? "text" : "line");
    const point_id id = catalog_add(unit->loader->config->catalog, name, point);
    if (id == POINT_NONE) {
        reader_error(&unit->loader->reader, unit->entry,
                     "the point %s is declared twice; remove or rename one", name);
    }
    return id;
}

static struct xdi_text_list *add_list(struct unit_reader *unit, const struct list_kind *kind,
                                      unsigned number)
{
    struct xdi_text_list *list = &unit->lists[unit->list_count++];
    *list = (struct xdi_text_list){.index = (uint16_t)(kind->header + number),
                                   .max_characters = kind->max_characters,
                                   .line = XDI_ANY};
    list->line_point = add_point(unit, kind, number, TYPE_U8);
    list->text_point = add_point(unit, kind, number, TYPE_STRING);
    return list;
}

/* A plain number selects a line, any other word is a text, and nothing leaves it as it is. */
static void read_wish(const struct unit_reader *unit, const struct setting *item,
                      struct xdi_text_list *list)
{
    struct reader *reader = &unit->loader->reader;
    int64_t number = 0;
    if (item->kind == SETTING_EMPTY) {
        return;
    }
    require_manage(unit, item);
    if (item->kind != SETTING_SCALAR) {
        reader_error(reader, item, "expected a line's number or a text; write 4 or \"Rudder PS\"");
    } else if (!item->quoted && text_to_integer(item->text, &number)) {
        list->line = (int)read_integer(reader, item, 0, XDI_LINES, XDI_ANY);
    } else {
        list->text = item->text;
        const char *flaw = xdi_text_flaw(item->text, list->max_characters);
        if (flaw != NULL) {
            reader_error(reader, item, "an XDi cannot show this text: %s; it takes %u characters",
                         flaw, list->max_characters);
        }
    }
}

/* The first list of each kind always has its points; the others when they are named. */
static void read_lists(struct unit_reader *unit, const struct list_kind *kind)
{
    struct reader *reader = &unit->loader->reader;
    const struct setting *map = setting_find(unit->entry, kind->key);
    struct xdi_text_list *first = add_list(unit, kind, 1);
    if (map == NULL || !read_map(reader, map, NULL)) {
        return;
    }
    for (size_t i = 0; i < map->count; i++) {
        const struct setting *item = &map->items[i];
        int64_t number = 0;
        if (!text_to_integer(item->key, &number) || number < 1 || number > kind->lists) {
            diagnose_error(reader->diagnostics, item->key_where,
                           "an XDi has no %s '%s'; use a number from 1 to %u", kind->name,
                           item->key, kind->lists);
        } else {
            read_wish(unit, item, number == 1 ? first : add_list(unit, kind, (unsigned)number));
        }
    }
}

const struct xdi_unit *declare_xdi_unit(struct loader *loader, const struct setting *entry,
                                        enum port_id port, uint8_t node, bool manage)
{
    struct arena *arena = loader->reader.arena;
    size_t room = COUNT_OF(list_kinds);
    for (size_t i = 0; i < COUNT_OF(list_kinds); i++) {
        const struct setting *map = setting_find(entry, list_kinds[i].key);
        room += map != NULL ? map->count : 0;
    }
    struct unit_reader reader = {.loader = loader, .entry = entry, .manage = manage};
    reader.lists = arena_allocate(arena, room, sizeof *reader.lists);
    for (size_t i = 0; i < COUNT_OF(list_kinds); i++) {
        read_lists(&reader, &list_kinds[i]);
    }
    struct xdi_unit *unit = arena_allocate(arena, 1, sizeof *unit);
    *unit = (struct xdi_unit){
        .device = entry->key,
        .port = port,
        .node = node,
        .selection = read_selection(&reader, setting_find(entry, "commissioning")),
        .lists = reader.lists,
        .list_count = reader.list_count,
    };
    return unit;
}
