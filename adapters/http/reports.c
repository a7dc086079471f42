#include "adapters/http/reports.h"

#include <string.h>

#include "gateway/base/text.h"
#include "gateway/config/modbus/modbus_config.h"
#include "gateway/config/mqtt/mqtt_config.h"
#include "gateway/image/image_json.h"

bool report_is_healthy(const struct report_source *source)
{
    const struct liveness *liveness = &source->exchange->liveness;
    for (size_t i = 0; i < liveness->count; i++) {
        if (!pulse_is_alive(&liveness->pulses[i], source->now)) {
            return false;
        }
    }
    return true;
}

static void put_port(struct buffer *out, const struct port_config *config,
                     const struct port_report *report, enum port_id port)
{
    json_open_object(out, port_name(port));
    json_put_text(out, "interface", config->link.interface);
    json_put_text(out, "state", port_state_name((enum port_state)report->state));
    json_put_text(out, "nmt_state", node_state_name((enum node_state)report->nmt_state));
    json_put_bool(out, "listen_only", config->link.listen_only);
    json_put_integer(out, "frames_per_second", report->frames_per_second);
    if (report->bitrate != 0) {
        json_put_integer(out, "bitrate", report->bitrate);
        json_put_decimal(out, "load_percent", (struct decimal){report->load_permille, -1});
    }
    json_close_object(out);
}

void report_health(const struct report_source *source, struct buffer *out)
{
    const struct gateway_report *report = &source->exchange->report;
    const struct liveness *liveness = &source->exchange->liveness;
    json_open_object(out, NULL);
    json_put_text(out, "status", report_is_healthy(source) ? "ok" : "stuck");
    json_put_text(out, "version", XDIGATE_VERSION);
    json_put_integer(out, "uptime_s", (source->now - source->started_at) / SECONDS(1));
    json_put_integer(out, "node", report->node_id);
    json_open_object(out, "threads");
    for (size_t i = 0; i < liveness->count; i++) {
        const struct pulse *pulse = &liveness->pulses[i];
        json_put_text(out, pulse->name, pulse_is_alive(pulse, source->now) ? "alive" : "stuck");
    }
    json_close_object(out);
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (source->config->ports[port].present) {
            put_port(out, &source->config->ports[port], &report->ports[port], port);
        }
    }
    if (source->config->node.mode == NODE_MODE_REDUNDANT) {
        json_put_text(out, "active_line", port_name((enum port_id)(report->active_line - 1)));
    }
    if (source->config->mqtt != NULL) {
        json_put_text(out, "mqtt", report->mqtt_connected ? "connected" : "disconnected");
    }
    json_close_object(out);
}

static void refresh_own_metrics(const struct report_source *source)
{
    struct metrics *metrics = source->exchange->metrics;
    metric_set(metrics_loss(metrics, "log", "rate_limit"), (int64_t)log_dropped_lines());
    metric_set(metrics_gauge(metrics, "xdigate_uptime_seconds", "", "Time since the start."),
               (source->now - source->started_at) / SECONDS(1));
    metric_set(metrics_gauge(metrics, "xdigate_healthy", "", "1 while every thread turns."),
               report_is_healthy(source));
    metric_set(metrics_gauge(metrics, "xdigate_build_info", "version=\"" XDIGATE_VERSION "\"",
                             "Always 1; the label has the version."),
               1);
}

void report_metrics(const struct report_source *source, struct buffer *out)
{
    refresh_own_metrics(source);
    const char *family = "";
    for (const struct metric *metric = metrics_first(source->exchange->metrics); metric != NULL;
         metric = metric->next) {
        if (strcmp(family, metric->name) != 0) {
            family = metric->name;
            buffer_format(out, "# HELP %s %s\n# TYPE %s %s\n", family, metric->help, family,
                          metric->is_counter ? "counter" : "gauge");
        }
        const bool has_labels = metric->labels[0] != '\0';
        buffer_format(out, "%s%s%s%s %lld\n", family, has_labels ? "{" : "", metric->labels,
                      has_labels ? "}" : "", (long long)metric_get(metric));
    }
}

void report_nodes(const struct report_source *source, struct buffer *out)
{
    json_open_object(out, NULL);
    json_open_array(out, "nodes");
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        for (unsigned id = 1; id < NODES_PER_PORT; id++) {
            const struct node_record record = nodes_get(source->exchange->nodes, port, (uint8_t)id);
            if (record.revision != 0) {
                json_open_object(out, NULL);
                json_put_node(out, port, (uint8_t)id, &record);
                json_close_object(out);
            }
        }
    }
    json_close_array(out);
    json_close_object(out);
}

void report_events(const struct report_source *source, uint64_t after, struct buffer *out)
{
    json_open_object(out, NULL);
    json_open_array(out, "events");
    struct event event;
    uint64_t cursor = 0;
    for (size_t i = 0; i < EVENTS_KEPT && events_next(source->exchange->events, &cursor, &event);
         i++) {
        if (event.sequence > after) {
            json_open_object(out, NULL);
            json_put_integer(out, "seq", (int64_t)event.sequence);
            json_put_event(out, &event);
            json_close_object(out);
        }
    }
    json_close_array(out);
    json_close_object(out);
}

static bool is_of_interest(const struct point *point, const struct sample *sample)
{
    return sample->quality != QUALITY_NONE || point->owner != OWNER_DIRECTORY || point->required ||
           point->label[0] != '\0';
}

/* The value as text, since a JSON parser turns 41.0 into 41. */
static void put_display(struct buffer *out, const struct sample *sample, const char *text)
{
    char digits[DECIMAL_TEXT_SIZE];
    struct decimal value;
    if (sample_to_decimal(sample, &value)) {
        decimal_format(value, digits);
        json_put_text(out, "display", digits);
    } else if (sample->has_value) {
        json_put_text(out, "display", text);
    }
}

static void put_addresses(struct buffer *out, const struct config *config,
                          const struct point *point, point_id id)
{
    static const char *const keys[SPACE_COUNT] = {"register", "coil", "discrete_input"};
    struct map_place place;
    if (config->modbus != NULL && modbus_value_place(config, id, &place)) {
        json_put_integer(out, keys[place.space], place.entry.address);
    }
    if (config->mqtt != NULL && config->mqtt->live && config->mqtt->is_selected[id]) {
        char topic[MQTT_PREFIX_SIZE + sizeof "/data/" + POINT_NAME_SIZE];
        text_format(topic, sizeof topic, "%s/data/%s", config->mqtt->prefix, point->name);
        json_put_text(out, "topic", topic);
    }
}

static void put_point(const struct report_source *source, const struct point *point,
                      const struct sample *sample, const char *text, struct buffer *out)
{
    json_open_object(out, NULL);
    json_put_text(out, "point", point->name);
    json_put_text(out, "label", point->label);
    json_put_sample(out, sample, text);
    put_display(out, sample, text);
    if (sample->quality != QUALITY_NONE) {
        const monotime_t age = source->now - monotime_earlier(sample->received_at, source->now);
        json_put_decimal(out, "age_s", (struct decimal){age / MILLISECONDS(100), -1});
    }
    put_addresses(out, source->config, point, sample->point);
    json_close_object(out);
}

void report_points(const struct report_source *source, const char *pattern, bool all,
                   struct buffer *out)
{
    const struct catalog *catalog = source->config->catalog;
    json_open_object(out, NULL);
    json_open_array(out, "points");
    for (point_id id = catalog_next_match(catalog, pattern, 0); id != POINT_NONE;
         id = catalog_next_match(catalog, pattern, id + 1)) {
        const struct point *point = catalog_get(catalog, id);
        char text[POINT_TEXT_SIZE];
        const struct sample sample =
            image_read_text(source->exchange->image, id, source->now, text);
        if (point->kind != POINT_ACTION && (all || is_of_interest(point, &sample))) {
            put_point(source, point, &sample, text, out);
        }
    }
    json_close_array(out);
    json_close_object(out);
}
