/* What the readers of the configuration's sections share. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/config/yaml/reader.h"

struct claims;

struct loader {
    struct reader reader;
    struct config *config; /* filled in as far as the sections before this one go */
    struct claims *claims;
};

struct loader loader_create(struct config *config, struct diagnostics *diagnostics);

/* A point's resolution; zero when left out or wrong. */
struct decimal read_resolution(struct reader *reader, const struct setting *setting);

/* A point's unit; NULL when left out or wrong. */
const char *read_unit(struct reader *reader, const struct setting *setting);

/* The point that a setting names. POINT_NONE when it is left out, or unknown and reported. */
point_id load_point(struct loader *loader, const struct setting *setting);

/* The same for a name from elsewhere, such as a CSV cell. */
point_id load_point_named(struct loader *loader, const char *name, struct location where);

/* A point's name or pattern. NULL when it is malformed or matches no point, which is reported. */
const char *load_pattern(struct loader *loader, const struct setting *setting);

/* The same check for a pattern from elsewhere, such as a key. */
bool check_pattern(struct loader *loader, const char *pattern, struct location where);

/* Opens the points that match a `writable` list to that requester. */
void load_writable(struct loader *loader, const struct setting *setting, enum requester requester);

/* can1 or can2, which must be configured. Left out, it is can1. */
enum port_id load_port(struct loader *loader, const struct setting *setting);

/* can1, can2, both or a list, as PORT_BITs. Left out, it is can1. */
unsigned load_ports(struct loader *loader, const struct setting *setting);

/* Records that `sender`, such as "device io", transmits on a COB-ID. Reports a second sender, and
 * the range that XDi-net reserves on a port that has it. */
void claim_cob_id(struct loader *loader, unsigned ports, uint16_t cob_id, const char *sender,
                  struct location where);

/* The sender that has claimed the COB-ID on any of these ports, or NULL. */
const char *cob_id_sender(const struct loader *loader, unsigned ports, uint16_t cob_id);

/* Records that `source` feeds a point. Reports a second source. */
void claim_point(struct loader *loader, point_id point, const char *source, struct location where);
