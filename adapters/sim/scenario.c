#include "adapters/sim/scenario.h"

#include <string.h>

#include "adapters/sim/scenario_parts.h"
#include "gateway/base/text_file.h"
#include "gateway/xdinet/directory.h"

struct ship *scenario_parse(const char *path, const char *text, struct diagnostics *diagnostics)
{
    const size_t errors = diagnostics->error_count;
    struct arena *arena = arena_create();
    struct reader reader = {arena, diagnostics};
    struct ship *ship = arena_allocate(arena, 1, sizeof *ship);
    ship->arena = arena;
    ship->directory = catalog_create(NULL);
    directory_declare(ship->directory);

    const struct setting *root =
        document_parse(arena, arena_copy_text(arena, path, strlen(path)), text, diagnostics);
    if (root != NULL && read_map(&reader, root, WORDS("buses", "devices", "faults"))) {
        read_sim_buses(&reader, ship,
                       read_required(&reader, root, "buses", "{bridge: {listen: 127.0.0.1:7001}}"));
        read_sim_devices(&reader, ship, setting_find(root, "devices"));
        read_sim_faults(&reader, ship, setting_find(root, "faults"));
    }
    if (diagnostics->error_count > errors) {
        ship_destroy(ship);
        return NULL;
    }
    return ship;
}

struct ship *scenario_load(const char *path, struct diagnostics *diagnostics)
{
    struct arena *arena = arena_create();
    const char *text = text_file_read(arena, path, DOCUMENT_MAX_SIZE, NULL, diagnostics);
    struct ship *ship = text != NULL ? scenario_parse(path, text, diagnostics) : NULL;
    arena_destroy(arena);
    return ship;
}
