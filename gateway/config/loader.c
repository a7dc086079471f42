#include "gateway/config/loader.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/xdinet/broadcast.h"

enum { SUGGESTIONS_MAX = 20 /* errors that get one, since each searches all names */ };

enum { RESOLUTION_MAX_DIGITS = 999999, RESOLUTION_MAX_EXPONENT = 12 };

struct claim {
    struct claim *next;
    point_id point;
    const char *owner;
    unsigned line;
};

struct claims {
    struct claim *senders[PORT_COUNT][CAN_MESSAGE_LAST_ID + 1];
    struct claim *sources[1024]; /* chained, by point number */
};

struct loader loader_create(struct config *config, struct diagnostics *diagnostics)
{
    return (struct loader){
        .reader = {config->arena, diagnostics},
        .config = config,
        .claims = arena_allocate(config->arena, 1, sizeof(struct claims)),
    };
}

struct decimal read_resolution(struct reader *reader, const struct setting *setting)
{
    const struct decimal none = {0, 0};
    const size_t errors = reader->diagnostics->error_count;
    struct decimal resolution = read_decimal(reader, setting, none);
    if (setting == NULL || reader->diagnostics->error_count > errors) {
        return none;
    }
    while (resolution.digits > 0 && resolution.digits % 10 == 0) {
        resolution = (struct decimal){resolution.digits / 10, resolution.exponent + 1};
    }
    if (resolution.digits <= 0 || resolution.digits > RESOLUTION_MAX_DIGITS ||
        abs(resolution.exponent) > RESOLUTION_MAX_EXPONENT) {
        reader_error(reader, setting,
                     "%s cannot be a resolution; give the positive value of one step, with at most "
                     "6 significant digits and 12 decimals, such as 0.01",
                     setting->text);
        return none;
    }
    return resolution;
}

const char *read_unit(struct reader *reader, const struct setting *setting)
{
    const char *unit = read_text(reader, setting, NULL);
    if (unit != NULL && strlen(unit) >= POINT_UNIT_SIZE) {
        reader_error(reader, setting, "the unit is too long; keep it under %d bytes",
                     POINT_UNIT_SIZE);
        return NULL;
    }
    return unit;
}

point_id load_point_named(struct loader *loader, const char *name, struct location where)
{
    struct diagnostics *diagnostics = loader->reader.diagnostics;
    const point_id point = catalog_find(loader->config->catalog, name);
    if (point != POINT_NONE) {
        return point;
    }
    const char *closest = diagnostics->error_count < SUGGESTIONS_MAX
                              ? catalog_closest(loader->config->catalog, name)
                              : NULL;
    if (closest != NULL) {
        diagnose_error(diagnostics, where, "unknown point '%s'; did you mean '%s'?", name, closest);
    } else {
        diagnose_error(diagnostics, where,
                       "unknown point '%s'; use a name such as azimuth/1/actual or DEVICE/NAME, "
                       "which 'xdigate map' lists",
                       name);
    }
    return POINT_NONE;
}

point_id load_point(struct loader *loader, const struct setting *setting)
{
    const char *name = read_text(&loader->reader, setting, NULL);
    return name != NULL ? load_point_named(loader, name, setting->where) : POINT_NONE;
}

bool check_pattern(struct loader *loader, const char *pattern, struct location where)
{
    if (!point_pattern_is_valid(pattern)) {
        diagnose_error(loader->reader.diagnostics, where,
                       "'%s' is not a point's name or pattern; use + for one whole level and # for "
                       "all the rest, as in dimmer/+/level",
                       pattern);
        return false;
    }
    if (strpbrk(pattern, "+#") == NULL) {
        return load_point_named(loader, pattern, where) != POINT_NONE;
    }
    if (catalog_next_match(loader->config->catalog, pattern, 0) == POINT_NONE) {
        diagnose_error(loader->reader.diagnostics, where,
                       "the pattern '%s' matches no point; 'xdigate map' lists their names",
                       pattern);
        return false;
    }
    return true;
}

const char *load_pattern(struct loader *loader, const struct setting *setting)
{
    if (setting == NULL) {
        return NULL;
    }
    if (setting->kind == SETTING_EMPTY) {
        reader_error(&loader->reader, setting,
                     "%s has an empty pattern; a # starts a comment, so write \"#\" in quotes",
                     setting->key);
        return NULL;
    }
    const char *pattern = read_text(&loader->reader, setting, NULL);
    return pattern != NULL && check_pattern(loader, pattern, setting->where) ? pattern : NULL;
}

void load_writable(struct loader *loader, const struct setting *setting, enum requester requester)
{
    struct catalog *catalog = loader->config->catalog;
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(&loader->reader, setting, &items);
    for (size_t i = 0; i < count; i++) {
        const char *pattern = load_pattern(loader, &items[i]);
        if (pattern == NULL) {
            continue;
        }
        bool opened_any = false;
        for (point_id id = catalog_next_match(catalog, pattern, 0); id != POINT_NONE;
             id = catalog_next_match(catalog, pattern, id + 1)) {
            struct point *point = catalog_edit(catalog, id);
            if (point->accepts_writes) {
                point->writable_by |= (uint8_t)REQUESTER_BIT(requester);
                opened_any = true;
            }
        }
        if (!opened_any) {
            diagnose_warning(loader->reader.diagnostics, items[i].where,
                             "'%s' can only be read; remove it from writable", pattern);
        }
    }
}

static unsigned load_port_choice(struct loader *loader, const struct setting *setting,
                                 const char *const choices[])
{
    const int choice = read_choice(&loader->reader, setting, choices, PORT_CAN1);
    const unsigned ports = choice == PORT_COUNT ? PORTS_BOTH : PORT_BIT(choice);
    if ((ports & PORT_BIT(PORT_CAN2)) != 0 && !loader->config->ports[PORT_CAN2].present) {
        reader_error(&loader->reader, setting,
                     "can2 is not in use; add a can2 section, with node.mode other than single, or "
                     "use can1");
        return PORT_BIT(PORT_CAN1);
    }
    return ports;
}

enum port_id load_port(struct loader *loader, const struct setting *setting)
{
    const unsigned ports = load_port_choice(loader, setting, WORDS("can1", "can2"));
    return ports == PORT_BIT(PORT_CAN2) ? PORT_CAN2 : PORT_CAN1;
}

unsigned load_ports(struct loader *loader, const struct setting *setting)
{
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(&loader->reader, setting, &items);
    unsigned ports = 0;
    for (size_t i = 0; i < count; i++) {
        ports |= load_port_choice(loader, &items[i], WORDS("can1", "can2", "both"));
    }
    return ports != 0 ? ports : PORT_BIT(PORT_CAN1);
}

static struct claim *new_claim(struct loader *loader, const char *owner, struct location where)
{
    struct claim *claim = arena_allocate(loader->reader.arena, 1, sizeof *claim);
    claim->owner = arena_copy_text(loader->reader.arena, owner, strlen(owner));
    claim->line = where.line;
    return claim;
}

/* The two lines of a redundant bus carry the same frames. */
static unsigned lines_of(const struct loader *loader, unsigned ports)
{
    return loader->config->node.mode == NODE_MODE_REDUNDANT ? PORTS_BOTH : ports;
}

void claim_cob_id(struct loader *loader, unsigned ports, uint16_t cob_id, const char *sender,
                  struct location where)
{
    for (enum port_id port = 0; port < PORT_COUNT && cob_id <= CAN_MESSAGE_LAST_ID; port++) {
        struct claim **slot = &loader->claims->senders[port][cob_id];
        if ((lines_of(loader, ports) & PORT_BIT(port)) == 0) {
            continue;
        }
        if (xdinet_reserves(cob_id) && loader->config->ports[port].xdinet) {
            diagnose_error(loader->reader.diagnostics, where,
                           "%s uses COB-ID 0x%03X, in the range 0x200-0x27F that XDi-net reserves "
                           "on %s; choose another COB-ID, or set xdinet: false on that port",
                           sender, cob_id, port_name(port));
            return;
        }
        if (*slot != NULL) {
            diagnose_error(loader->reader.diagnostics, where,
                           "two senders on COB-ID 0x%03X of %s: %s, and %s from line %u; give one "
                           "of them another COB-ID",
                           cob_id, port_name(port), sender, (*slot)->owner, (*slot)->line);
            return;
        }
        *slot = new_claim(loader, sender, where);
    }
}

const char *cob_id_sender(const struct loader *loader, unsigned ports, uint16_t cob_id)
{
    for (enum port_id port = 0; port < PORT_COUNT && cob_id <= CAN_MESSAGE_LAST_ID; port++) {
        const struct claim *claim = loader->claims->senders[port][cob_id];
        if ((ports & PORT_BIT(port)) != 0 && claim != NULL) {
            return claim->owner;
        }
    }
    return NULL;
}

void claim_point(struct loader *loader, point_id point, const char *source, struct location where)
{
    struct claim **chain = &loader->claims->sources[point % COUNT_OF(loader->claims->sources)];
    for (const struct claim *claim = *chain; claim != NULL; claim = claim->next) {
        if (claim->point == point) {
            diagnose_error(loader->reader.diagnostics, where,
                           "two sources for %s: %s, and %s from line %u; keep one, or use another "
                           "point for the other",
                           catalog_get(loader->config->catalog, point)->name, source, claim->owner,
                           claim->line);
            return;
        }
    }
    struct claim *claim = new_claim(loader, source, where);
    claim->point = point;
    claim->next = *chain;
    *chain = claim;
}
