#include "tests/unit/support/rig.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "gateway/base/text.h"
#include "gateway/image/image_json.h"
#include "tests/unit/support/unit.h"

enum { TEXT_SIZE = 1 << 16, MOST_POLLS_WITHOUT_TIME = 1000 };

/* Reloading needs a file. One in memory serves all the rigs of a test program. */
static const char *write_config(const char *yaml)
{
    static char path[64];
    static int file = -1;
    file = file < 0 ? memfd_create("config", MFD_CLOEXEC) : file;
    assert_int_equal(ftruncate(file, 0), 0);
    assert_int_equal(pwrite(file, yaml, strlen(yaml), 0), strlen(yaml));
    text_format(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

static const char *take_messages(struct diagnostics *diagnostics)
{
    static char memory[TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    for (size_t i = 0; i < diagnostics->count; i++) {
        buffer_format(&text, "%s\n", diagnostics->items[i].text);
    }
    diagnostics_free(diagnostics);
    return memory;
}

const char *config_messages(const char *yaml)
{
    struct diagnostics diagnostics = {0};
    config_release(config_parse("ship.yaml", yaml, strlen(yaml), &diagnostics));
    return take_messages(&diagnostics);
}

static void settle(struct rig *rig)
{
    for (int polls = 0;; polls++) {
        rig->storage.storage.dispatch(&rig->storage);
        rig->deadline = engine_poll(rig->engine, rig->now);
        if (rig->deadline > rig->now && rig->storage.save_count == 0) {
            break;
        }
        if (polls == MOST_POLLS_WITHOUT_TIME) {
            fail_msg("a service keeps asking to be polled at once, which would spin the CPU");
        }
    }
    for (struct request *request = NULL; mailbox_take(rig->replies, &request);) {
        ((struct rig_request *)request->tag)->is_answered = true;
    }
}

static void create_engine(struct rig *rig)
{
    const struct can_sink sinks[PORT_COUNT] = {wire_sink(&rig->wires[PORT_CAN1]),
                                               wire_sink(&rig->wires[PORT_CAN2])};
    rig->exchange = exchange_create(rig->config->catalog);
    rig->event_cursor = 0;
    rig->engine = engine_create(rig->config, rig->exchange, memory_storage_open(&rig->storage),
                                sinks, rig->now);
    settle(rig);
}

const struct config *rig_load_config(const char *yaml)
{
    struct diagnostics diagnostics = {0};
    log_configure((struct log_settings){.level = LOG_LEVEL_ERROR + 1});
    const struct config *config = config_load(write_config(yaml), &diagnostics);
    const char *messages = take_messages(&diagnostics);
    if (config == NULL) {
        fail_msg("%s", messages);
        abort();
    }
    return config;
}

struct rig *rig_create_from(const struct config *config)
{
    struct rig *rig = memory_allocate(1, sizeof *rig);
    rig->first = config_retain(config);
    rig->config = config_retain(config);
    rig->now = SECONDS(1000);
    rig->replies = mailbox_create(sizeof(struct request *), RIG_REQUESTS);
    create_engine(rig);
    return rig;
}

struct rig *rig_create(const char *yaml)
{
    const struct config *config = rig_load_config(yaml);
    struct rig *rig = rig_create_from(config);
    config_release(config);
    return rig;
}

void rig_boot(struct rig *rig)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (rig->config->ports[port].present) {
            rig_set_line(rig, port, PORT_UP);
        }
    }
    rig_advance(rig, MILLISECONDS(10));
    wire_clear(&rig->wires[PORT_CAN1]);
    wire_clear(&rig->wires[PORT_CAN2]);
    (void)rig_events(rig);
}

struct rig *rig_start(const char *yaml)
{
    struct rig *rig = rig_create(yaml);
    rig_boot(rig);
    return rig;
}

void rig_restart(struct rig *rig)
{
    engine_destroy(rig->engine);
    exchange_destroy(rig->exchange);
    config_release(rig->first);
    rig->first = config_retain(rig->config);
    create_engine(rig);
}

void rig_destroy(struct rig *rig)
{
    engine_destroy(rig->engine);
    exchange_destroy(rig->exchange);
    config_release(rig->config);
    config_release(rig->first);
    mailbox_destroy(rig->replies);
    memory_storage_free(&rig->storage);
    free(rig);
}

bool rig_reload(struct rig *rig, const char *yaml, const char **messages)
{
    struct diagnostics diagnostics = {0};
    (void)write_config(yaml);
    const struct config *config = config_reload(rig->first, rig->config, &diagnostics);
    *messages = take_messages(&diagnostics);
    if (config == NULL) {
        return false;
    }
    engine_reload(rig->engine, config, rig->now);
    config_release(rig->config);
    rig->config = config;
    settle(rig);
    return true;
}

void rig_advance(struct rig *rig, monotime_t span)
{
    const monotime_t end = rig->now + span;
    settle(rig);
    while (rig->deadline <= end) {
        rig->now = rig->deadline;
        settle(rig);
    }
    rig->now = end;
}

void rig_set_line(struct rig *rig, enum port_id port, enum port_state state)
{
    const struct can_link_status status = {
        .state = state,
        .can_send = state == PORT_UP || state == PORT_ERROR_WARNING,
        .bitrate = 125000,
        .cause = "set by the test",
    };
    engine_set_line(rig->engine, port, &status, rig->now);
    settle(rig);
}

void rig_receive_frame(struct rig *rig, enum port_id port, const struct can_message *frame)
{
    engine_receive(rig->engine, port, frame, rig->now);
    settle(rig);
}

void rig_receive(struct rig *rig, enum port_id port, const char *frame)
{
    const struct can_message message = frame_of(frame);
    rig_receive_frame(rig, port, &message);
}

point_id rig_point(const struct rig *rig, const char *name)
{
    const point_id point = catalog_find(rig->config->catalog, name);
    if (point == POINT_NONE) {
        fail_msg("there is no point %s", name);
    }
    return point;
}

struct sample rig_sample(const struct rig *rig, const char *name)
{
    return image_read(rig->exchange->image, rig_point(rig, name), rig->now);
}

const char *rig_read(const struct rig *rig, const char *name)
{
    static char memory[8 * POINT_TEXT_SIZE];
    struct buffer out = buffer_over(memory, sizeof memory);
    char text[POINT_TEXT_SIZE];
    const struct sample sample =
        image_read_text(rig->exchange->image, rig_point(rig, name), rig->now, text);
    json_put_sample_value(&out, &sample, text);
    buffer_format(&out, " %s", quality_name(sample.quality));
    return memory + strlen("\"value\":");
}

static struct rig_request *next_request(struct rig *rig)
{
    return &rig->requests[rig->request_count % RIG_REQUESTS];
}

struct rig_request *rig_submit(struct rig *rig, struct request request)
{
    struct rig_request *kept = next_request(rig);
    rig->request_count++;
    kept->is_answered = false;
    kept->request = request;
    kept->request.reply_to = rig->replies;
    kept->request.tag = kept;
    kept->request.expires_at = request.expires_at != 0 ? request.expires_at : MONOTIME_NEVER;
    engine_request(rig->engine, &kept->request, rig->now);
    settle(rig);
    return kept;
}

struct rig_request *rig_write(struct rig *rig, const char *name, const char *value)
{
    struct write_item *item = &next_request(rig)->item;
    *item = (struct write_item){.point = rig_point(rig, name), .form = WRITE_ENGINEERING};
    if (strcmp(value, "null") == 0) {
        item->form = WRITE_INVALID;
    } else if (strcmp(value, "true") == 0 || strcmp(value, "false") == 0) {
        item->form = WRITE_BIT;
        item->number.digits = value[0] == 't';
    } else if (value[0] == '"') {
        item->form = WRITE_TEXT;
        item->text = arena_copy_text(rig->first->arena, value + 1, strlen(value) - 2);
    } else {
        assert_true(decimal_parse(value, strlen(value), &item->number));
    }
    return rig_submit(rig, (struct request){.items = item, .item_count = 1});
}

const char *rig_result(const struct rig_request *request)
{
    return request->is_answered ? request_error_name(request->request.outcome.error) : "pending";
}

const char *rig_events(struct rig *rig)
{
    static char memory[4 * TEXT_SIZE];
    struct buffer text = buffer_over(memory, sizeof memory);
    for (struct event event; events_next(rig->exchange->events, &rig->event_cursor, &event);) {
        buffer_format(&text, "%s: %s\n", event.type, event.message);
    }
    return memory;
}

int64_t rig_metric(const struct rig *rig, const char *name, const char *labels)
{
    for (const struct metric *metric = metrics_first(rig->exchange->metrics); metric != NULL;
         metric = metric->next) {
        if (strcmp(metric->name, name) == 0 && strcmp(metric->labels, labels) == 0) {
            return metric_get(metric);
        }
    }
    fail_msg("there is no metric %s{%s}", name, labels);
    return 0;
}

int64_t rig_losses(const struct rig *rig, const char *part, const char *cause)
{
    char labels[128];
    text_format(labels, sizeof labels, "part=\"%s\",cause=\"%s\"", part, cause);
    return rig_metric(rig, "xdigate_lost_total", labels);
}
