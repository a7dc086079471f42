#include "gateway/config/config.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/text_file.h"
#include "gateway/config/http_config.h"
#include "gateway/config/restart_only.h"
#include "gateway/config/sections.h"
#include "gateway/image/gateway_points.h"
#include "gateway/image/image.h"
#include "gateway/xdinet/directory.h"

static struct config *create(const char *path)
{
    struct config *config = memory_allocate(1, sizeof *config);
    config->arena = arena_create();
    config->path = arena_copy_text(config->arena, path, strlen(path));
    config->self = config;
    config->references = 1;
    return config;
}

static void load_log(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    const struct setting *section = setting_find(root, "log");
    (void)read_map(reader, section, WORDS("level", "format"));
    loader->config->log = (struct log_settings){
        .level = (enum log_level)read_choice(reader, setting_find(section, "level"),
                                             log_level_names, LOG_LEVEL_INFO),
        .json = read_choice(reader, setting_find(section, "format"), WORDS("text", "json"), 0) == 1,
    };
}

static void load_sections(struct config *config, const struct catalog *previous,
                          struct diagnostics *diagnostics)
{
    const struct setting *root = config->document;
    struct loader loader = loader_create(config, diagnostics);
    if (!read_map(&loader.reader, root,
                  WORDS("node", "can1", "can2", "mqtt", "modbus", "http", "log", "points", "inputs",
                        "outputs", "devices"))) {
        return;
    }
    load_log(&loader, root);
    load_can_ports(&loader, root);
    load_node(&loader, root);

    config->catalog = catalog_create(previous);
    directory_declare(config->catalog);
    gateway_points_declare(config->catalog);
    struct devices_draft *devices = declare_devices(&loader, root);
    struct converter_draft *converter = declare_converter(&loader, root);
    load_points(&loader, root);

    load_devices(&loader, devices);
    load_converter(&loader, converter);
    load_mqtt(&loader, root);
    load_modbus(&loader, root);
    config->http = read_http(&loader.reader, root);
}

static struct config *unless_failed(struct config *config, bool failed)
{
    if (failed) {
        config_release(config);
        return NULL;
    }
    return config;
}

/* `text` is NULL when the file could not be read. */
static struct config *interpret(struct config *config, const char *text,
                                struct diagnostics *diagnostics)
{
    const size_t errors = diagnostics->error_count;
    if (text != NULL) {
        config->document = document_parse(config->arena, config->path, text, diagnostics);
    }
    if (config->document != NULL) {
        load_sections(config, NULL, diagnostics);
    }
    return unless_failed(config, config->document == NULL || diagnostics->error_count > errors);
}

struct config *config_load(const char *path, struct diagnostics *diagnostics)
{
    struct config *config = create(path);
    const char *text = text_file_read(config->arena, path, DOCUMENT_MAX_SIZE, NULL, diagnostics);
    return interpret(config, text, diagnostics);
}

struct config *config_parse(const char *path, const void *bytes, size_t size,
                            struct diagnostics *diagnostics)
{
    struct config *config = create(path);
    const char *text = text_file_decode(config->arena, path, bytes, size, diagnostics);
    return interpret(config, text, diagnostics);
}

/* The running devices hold on to their points, whatever their profile or EDS files say by now. */
static bool has_same_device_points(const struct catalog *first, const struct catalog *next)
{
    for (point_id id = 0; id < catalog_size(next); id++) {
        const struct point *before = catalog_get(first, id);
        const struct point *after = catalog_get(next, id);
        const bool was_device = before != NULL && before->owner == OWNER_DEVICES;
        const bool is_device = after != NULL && after->owner == OWNER_DEVICES;
        if (was_device != is_device ||
            (was_device && (before->type != after->type || before->kind != after->kind ||
                            before->index != after->index || before->sub != after->sub))) {
            return false;
        }
    }
    return true;
}

static void check_fit(const struct config *first, const struct config *next,
                      struct diagnostics *diagnostics)
{
    if (catalog_size(next->catalog) > catalog_size(first->catalog) + IMAGE_SPARE_POINTS) {
        diagnose_error(diagnostics, next->document->where,
                       "reloads have added more than %d points; this needs a restart",
                       IMAGE_SPARE_POINTS);
    } else if (!has_same_device_points(first->catalog, next->catalog)) {
        diagnose_error(diagnostics, next->document->where,
                       "a device's profile or EDS file has changed; this needs a restart");
    }
}

struct config *config_reload(const struct config *first, const struct config *current,
                             struct diagnostics *diagnostics)
{
    /* The file must be right as a whole, or the next start would fail on what is ignored now. */
    struct config *config = config_load(first->path, diagnostics);
    if (config == NULL) {
        return NULL;
    }
    struct reader reader = {config->arena, diagnostics};
    const struct setting *document =
        keep_restart_only(&reader, current->document, config->document);
    catalog_destroy(config->catalog);
    *config = (struct config){.path = config->path,
                              .arena = config->arena,
                              .document = document,
                              .self = config,
                              .references = 1};

    struct diagnostics second = {0};
    load_sections(config, current->catalog, &second);
    if (second.error_count == 0) {
        check_fit(first, config, &second);
    } else {
        diagnose_error(&second, document->where,
                       "the new settings depend on a change that needs a restart; restart instead");
    }
    const bool failed = second.error_count > 0;
    if (failed) {
        diagnostics_move(diagnostics, &second);
    }
    diagnostics_free(&second);
    return unless_failed(config, failed);
}

const struct config *config_retain(const struct config *config)
{
    atomic_fetch_add(&config->self->references, 1);
    return config;
}

void config_release(const struct config *config)
{
    if (config != NULL && atomic_fetch_sub(&config->self->references, 1) == 1) {
        catalog_destroy(config->catalog);
        arena_destroy(config->arena);
        free(config->self);
    }
}
