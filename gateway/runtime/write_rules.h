/* The rules that a write must pass, when it is asked for and each time it is repeated. */
#pragma once

#include "gateway/service/service.h"

/* The least time between two frames or transfers for one point. */
#define WRITE_SPACING MILLISECONDS(20)

/* For this long after a setting was sent, the same value is only acknowledged. */
#define WRITE_REPEAT_WINDOW SECONDS(5)

struct write_rules {
    struct image *image;
    const struct service *owners[OWNER_COUNT];
};

/* The point, if it exists and is open to the requester. NULL sets the outcome. */
const struct point *write_rules_permit(const struct write_rules *rules, point_id id,
                                       enum requester requester, struct outcome *outcome);

/* Whether no other node owns the value and the bus can take it now. False sets the outcome. */
bool write_rules_allow(const struct write_rules *rules, const struct point *point,
                       const struct point_write *write, monotime_t now, struct outcome *outcome);

/* For a write that has waited or is repeated: its point, if it would pass every rule again. NULL
 * sets the outcome. */
const struct point *write_rules_recheck(const struct write_rules *rules,
                                        const struct point_write *write, enum requester requester,
                                        monotime_t now, struct outcome *outcome);

/* Whether the image shows this very value, so that nobody else has changed it. */
bool write_rules_is_shown(const struct write_rules *rules, const struct point_write *write,
                          monotime_t now);
