#include "gateway/image/gateway_points.h"

#include "gateway/base/bytes.h"

static const struct {
    const char *name;
    const char *label;
    enum data_type type;
} points[] = {
    {"gateway/nmt_state", "Own NMT state", TYPE_U8},
    {"gateway/can1_state", "State of CAN1", TYPE_U8},
    {"gateway/can2_state", "State of CAN2", TYPE_U8},
    {"gateway/active_line", "Active CAN line", TYPE_U8},
    {"gateway/mqtt_connected", "Connected to the MQTT broker", TYPE_BOOL},
};

void gateway_points_declare(struct catalog *catalog)
{
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        /* Live, so that they go stale if the CAN thread should ever stop renewing them. */
        struct point point = point_define(OWNER_GATEWAY, POINT_LIVE, points[i].type);
        point.label = points[i].label;
        (void)catalog_add(catalog, points[i].name, point);
    }
}

void gateway_points_update(struct exchange *exchange, monotime_t now)
{
    const struct gateway_report *report = &exchange->report;
    const int values[COUNT_OF(points)] = {
        report->nmt_state,   report->ports[PORT_CAN1].state, report->ports[PORT_CAN2].state,
        report->active_line, report->mqtt_connected,
    };
    const struct origin origin = {.node = (uint8_t)report->node_id};
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        image_put(exchange->image, catalog_find(image_catalog(exchange->image), points[i].name),
                  (union number){.integer = values[i]}, QUALITY_GOOD, origin, now);
    }
}
