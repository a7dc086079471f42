#include "gateway/runtime/write_rules.h"

#include <string.h>

#include "gateway/runtime/write_value.h"

const struct point *write_rules_permit(const struct write_rules *rules, point_id id,
                                       enum requester requester, struct outcome *outcome)
{
    const struct point *point = catalog_get(image_catalog(rules->image), id);
    if (point == NULL) {
        outcome_fail(outcome, REQUEST_UNKNOWN_POINT, "there is no such point");
        return NULL;
    }
    if (!point->accepts_writes) {
        outcome_fail(outcome, REQUEST_NOT_WRITABLE, "%s can only be read", point->name);
        return NULL;
    }
    if ((point->writable_by & REQUESTER_BIT(requester)) == 0) {
        outcome_fail(outcome, REQUEST_NOT_WRITABLE, "%s is not listed in %s.writable", point->name,
                     requester == REQUESTER_MQTT ? "mqtt" : "modbus");
        return NULL;
    }
    return point;
}

bool write_rules_allow(const struct write_rules *rules, const struct point *point,
                       const struct point_write *write, monotime_t now, struct outcome *outcome)
{
    if (point->owner == OWNER_DIRECTORY && point->kind == POINT_LIVE) {
        const struct sample sample = image_read(rules->image, write->point, now);
        /* Without a timeout a value never goes stale, but its sender can still have left. */
        const bool is_recent =
            point->timeout != MONOTIME_NEVER || now - sample.received_at < POINT_DEFAULT_TIMEOUT;
        if (sample.quality != QUALITY_NONE && sample.quality != QUALITY_STALE && is_recent &&
            !sample.origin.written) {
            return outcome_fail(outcome, REQUEST_CONFLICT, "node %u on %s is sending %s",
                                sample.origin.node, port_name(sample.origin.port), point->name);
        }
    }
    const struct service *owner = rules->owners[point->owner];
    return owner->carrier.check(owner->self, write, outcome);
}

const struct point *write_rules_recheck(const struct write_rules *rules,
                                        const struct point_write *write, enum requester requester,
                                        monotime_t now, struct outcome *outcome)
{
    const struct point *point = write_rules_permit(rules, write->point, requester, outcome);
    const struct decimal resolution = image_resolution(rules->image, write->point);
    const bool passes = point != NULL &&
                        write_value_still_fits(point, resolution, write, outcome) &&
                        write_rules_allow(rules, point, write, now, outcome);
    return passes ? point : NULL;
}

bool write_rules_is_shown(const struct write_rules *rules, const struct point_write *write,
                          monotime_t now)
{
    char text[POINT_TEXT_SIZE];
    const struct sample sample = image_read_text(rules->image, write->point, now, text);
    if (sample.quality == QUALITY_NONE || sample.quality == QUALITY_STALE) {
        return false;
    }
    return write->text != NULL ? strcmp(text, write->text) == 0
                               : sample.number.integer == write->number.integer;
}
