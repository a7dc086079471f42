/* Any bytes as a CSV file, and its rows as a table of registers and one of coils. */
#include <assert.h>

#include "gateway/base/text_file.h"
#include "gateway/config/modbus/csv.h"
#include "gateway/config/modbus/modbus_table.h"
#include "tests/fuzz/fuzz.h"

static void check_table(struct loader *loader, const struct setting *rows, enum map_space space)
{
    const struct map_table table = load_map_table(loader, rows, space);
    unsigned next = 0;
    for (size_t i = 0; i < table.count; i++) {
        assert(table.entries[i].address >= next);
        next = table.entries[i].address + map_entry_width(&table.entries[i]);
    }
    assert(next <= (space == SPACE_REGISTERS ? MAP_FIXED_ACTUAL : MAP_ADDRESSES));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct config config = {.arena = arena_create(), .catalog = catalog_create(NULL)};
    (void)catalog_add(config.catalog, "a", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_I16));
    (void)catalog_add(config.catalog, "b", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_F32));
    (void)catalog_add(config.catalog, "c", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_STRING));
    struct diagnostics diagnostics = {0};
    struct loader loader = loader_create(&config, &diagnostics);
    const char *text = text_file_decode(config.arena, "map.csv", data, size, &diagnostics);
    const struct setting *rows =
        text != NULL ? csv_parse(&loader.reader, "map.csv", text,
                                 WORDS("address", "point", "field", "type", "order"), 2)
                     : NULL;
    assert(rows != NULL || diagnostics.error_count > 0);
    check_table(&loader, rows, SPACE_REGISTERS);
    check_table(&loader, rows, SPACE_COILS);
    diagnostics_free(&diagnostics);
    catalog_destroy(config.catalog);
    arena_destroy(config.arena);
    return 0;
}
