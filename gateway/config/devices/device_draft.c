#include "gateway/config/devices/device_draft.h"

#include <string.h>

#include "gateway/eds/eds_pdo.h"

void *draft_grow(struct device_draft *draft, void *items, size_t count, size_t size)
{
    /* The room is the next power of two, so it need not be kept. */
    if ((count & (count - 1)) != 0) {
        return items;
    }
    void *larger = arena_allocate(draft->scratch, count > 0 ? 2 * count : 1, size);
    return count > 0 ? memcpy(larger, items, count * size) : larger;
}

struct point_draft *draft_find_point(const struct device_draft *draft, const char *name)
{
    for (size_t i = 0; i < draft->point_count; i++) {
        if (strcmp(draft->points[i].name, name) == 0) {
            return &draft->points[i];
        }
    }
    return NULL;
}

const struct channel_check *draft_find_channels(const struct device_draft *draft, const char *name)
{
    for (size_t i = 0; i < draft->check_count; i++) {
        if (strcmp(draft->checks[i].name, name) == 0) {
            return &draft->checks[i];
        }
    }
    return NULL;
}

void draft_put_point(struct device_draft *draft, const struct point_draft *point)
{
    struct point_draft *place = draft_find_point(draft, point->name);
    if (place == NULL && draft->point_count == DEVICE_MAX_POINTS) {
        diagnose_error(draft->loader->reader.diagnostics, point->where,
                       "%s has more than %d points; leave some out", draft->settings->name,
                       DEVICE_MAX_POINTS);
        return;
    }
    if (place == NULL) {
        draft->points = draft_grow(draft, draft->points, draft->point_count, sizeof *point);
        place = &draft->points[draft->point_count++];
    }
    *place = *point;
}

void draft_put_write(struct device_draft *draft, struct setup_write write, size_t replaceable)
{
    for (size_t i = 0; i < replaceable; i++) {
        if (object_address_equals(draft->writes[i].object, write.object)) {
            draft->writes[i] = write;
            return;
        }
    }
    draft->writes = draft_grow(draft, draft->writes, draft->write_count, sizeof write);
    draft->writes[draft->write_count++] = write;
}

struct pdo_draft *draft_pdo(struct device_draft *draft, bool is_transmit, unsigned number)
{
    for (size_t i = 0; i < draft->pdo_count; i++) {
        if (draft->pdos[i].pdo.is_transmit == is_transmit && draft->pdos[i].pdo.number == number) {
            return &draft->pdos[i];
        }
    }
    draft->pdos = draft_grow(draft, draft->pdos, draft->pdo_count, sizeof *draft->pdos);
    struct pdo_draft *added = &draft->pdos[draft->pdo_count++];
    added->where = draft->entry->key_where;
    /* The gateway has to know that it is an RPDO's only sender, and all that it sends there. */
    added->pdo = (struct device_pdo){
        .is_transmit = is_transmit,
        .number = (uint16_t)number,
        .sets_cob_id = !is_transmit,
        .sets_mapping = !is_transmit,
        .shape = {.cob_id = (uint16_t)eds_pdo_predefined_cob_id(is_transmit ? EDS_TPDO : EDS_RPDO,
                                                                number, draft->settings->node),
                  .transmission = PDO_TYPE_PROFILE_EVENT},
    };
    return added;
}
