/* The tag list of a configuration: where each point is found, as rows of text. */
#pragma once

#include "gateway/config/config.h"

enum tag_column {
    TAG_POINT,
    TAG_FIELD,
    TAG_TABLE,
    TAG_REGISTER,
    TAG_REFERENCE,
    TAG_TYPE,
    TAG_ORDER,
    TAG_SCALE,
    TAG_UNIT,
    TAG_ACCESS,
    TAG_WRITABLE_BY,
    TAG_QUALITY_REGISTER,
    TAG_AGE_REGISTER,
    TAG_OBJECT,
    TAG_TOPIC,
    TAG_LABEL,
    TAG_COLUMNS,
};

extern const char *const tag_column_names[TAG_COLUMNS];

struct tag {
    const char *cells[TAG_COLUMNS]; /* "" for one that does not apply */
};

struct tag_list {
    struct tag *tags;
    size_t count;
    size_t left_out;
    struct arena *arena;
};

/* A row for each entry of the packed maps, then one for each point that has a fixed register or no
 * place at all. `is_brief` leaves out the directory's bands and lesser settings, unless they have a
 * label or can be written. The list points into the configuration. */
struct tag_list tag_list_create(const struct config *config, const char *pattern, bool is_brief);
void tag_list_free(struct tag_list *list);
