#include "adapters/http/http_adapter.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adapters/http/microhttpd_loader.h"
#include "adapters/http/reports.h"
#include "gateway/base/clock.h"
#include "gateway/base/embedded.h"
#include "gateway/base/listener.h"
#include "gateway/base/text.h"
#include "gateway/config/http_config.h"

enum { MAX_CONNECTIONS = 128, IDLE_TIMEOUT_S = 10 };

#define JSON_TYPE "application/json"
#define TEXT_TYPE "text/plain; charset=utf-8"
#define METRICS_TYPE "text/plain; version=0.0.4; charset=utf-8"

extern const struct embedded_file status_page_files[];

struct http_adapter {
    struct MHD_Daemon *daemon;
    struct exchange *exchange;
    struct metric *requests;
    monotime_t started_at;
    pthread_mutex_t lock; /* guards `config` */
    const struct config *config;
};

struct answer {
    unsigned status;
    const char *type;
    struct buffer body;
};

static void refuse(struct answer *answer, unsigned status, const char *why)
{
    answer->status = status;
    answer->type = TEXT_TYPE;
    buffer_format(&answer->body, "%s\n", why);
}

static const char *argument(struct MHD_Connection *connection, const char *name,
                            const char *fallback)
{
    const char *value = mhd.lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
    return value != NULL ? value : fallback;
}

static void answer_points(const struct report_source *source, struct MHD_Connection *connection,
                          struct answer *answer)
{
    /* A + in a query arrives as a space, and no name has one. */
    char pattern[POINT_NAME_SIZE + 1];
    text_format(pattern, sizeof pattern, "%s", argument(connection, "match", "#"));
    for (char *space = pattern; (space = strchr(space, ' ')) != NULL;) {
        *space = '+';
    }
    if (!point_pattern_is_valid(pattern)) {
        refuse(answer, MHD_HTTP_BAD_REQUEST, "match takes a name or pattern: dimmer/+/level");
        return;
    }
    const bool all = strcmp(argument(connection, "all", "false"), "true") == 0;
    report_points(source, pattern, all, &answer->body);
}

static void answer_events(const struct report_source *source, struct MHD_Connection *connection,
                          struct answer *answer)
{
    int64_t after = 0;
    if (!text_to_integer(argument(connection, "after", "0"), &after) || after < 0) {
        refuse(answer, MHD_HTTP_BAD_REQUEST, "after takes the seq of an event");
        return;
    }
    report_events(source, (uint64_t)after, &answer->body);
}

static const char *type_of_file(const char *name)
{
    const char *extension = strrchr(name, '.');
    if (strcmp(extension, ".css") == 0) {
        return "text/css; charset=utf-8";
    }
    return strcmp(extension, ".js") == 0 ? "text/javascript; charset=utf-8"
                                         : "text/html; charset=utf-8";
}

static void answer_file(const char *path, struct answer *answer)
{
    const char *name = strcmp(path, "/") == 0 ? "index.html" : path + strspn(path, "/");
    for (const struct embedded_file *file = status_page_files; file->name != NULL; file++) {
        if (strcmp(file->name, name) == 0) {
            answer->type = type_of_file(name);
            buffer_append(&answer->body, file->data, file->size);
            return;
        }
    }
    refuse(answer, MHD_HTTP_NOT_FOUND,
           "not found; there are /, /healthz, /metrics, /api/points, /api/nodes and /api/events");
}

static void route(const struct report_source *source, struct MHD_Connection *connection,
                  const char *path, struct answer *answer)
{
    if (strcmp(path, "/healthz") == 0) {
        answer->status = report_is_healthy(source) ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE;
        report_health(source, &answer->body);
    } else if (strcmp(path, "/metrics") == 0) {
        answer->type = METRICS_TYPE;
        report_metrics(source, &answer->body);
    } else if (strcmp(path, "/api/points") == 0) {
        answer_points(source, connection, answer);
    } else if (strcmp(path, "/api/nodes") == 0) {
        report_nodes(source, &answer->body);
    } else if (strcmp(path, "/api/events") == 0) {
        answer_events(source, connection, answer);
    } else {
        answer_file(path, answer);
    }
}

static enum MHD_Result send_answer(struct MHD_Connection *connection, struct answer *answer)
{
    struct MHD_Response *response = mhd.create_response_from_buffer(
        answer->body.length, answer->body.text, MHD_RESPMEM_MUST_FREE);
    if (response == NULL) {
        free(answer->body.text);
        return MHD_NO;
    }
    (void)mhd.add_response_header(response, "Content-Type", answer->type);
    (void)mhd.add_response_header(response, "Cache-Control", "no-store");
    (void)mhd.add_response_header(response, "X-Content-Type-Options", "nosniff");
    (void)mhd.add_response_header(response, "Content-Security-Policy",
                                  "default-src 'self'; img-src data:; base-uri 'none'");
    if (answer->status == MHD_HTTP_METHOD_NOT_ALLOWED) {
        (void)mhd.add_response_header(response, "Allow", "GET, HEAD");
    }
    const enum MHD_Result result = mhd.queue_response(connection, answer->status, response);
    mhd.destroy_response(response);
    return result;
}

static const struct config *hold_config(struct http_adapter *adapter)
{
    pthread_mutex_lock(&adapter->lock);
    const struct config *config = config_retain(adapter->config);
    pthread_mutex_unlock(&adapter->lock);
    return config;
}

static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **request_state)
{
    (void)version;
    (void)upload;
    struct http_adapter *adapter = context;
    const bool is_read = strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0;
    /* An answer before the whole request is in would close the connection. */
    if (is_read && (*request_state == NULL || *upload_size > 0)) {
        *request_state = adapter;
        *upload_size = 0;
        return MHD_YES;
    }
    metric_add(adapter->requests, 1);
    struct answer answer = {MHD_HTTP_OK, JSON_TYPE, buffer_growing()};
    if (is_read) {
        const struct report_source source = {hold_config(adapter), adapter->exchange,
                                             adapter->started_at, clock_monotonic()};
        route(&source, connection, path, &answer);
        config_release(source.config);
    } else {
        refuse(&answer, MHD_HTTP_METHOD_NOT_ALLOWED, "this interface is read-only");
    }
    return send_answer(connection, &answer);
}

struct http_adapter *http_adapter_start(const struct config *config, struct exchange *exchange)
{
    if (!microhttpd_load()) {
        return NULL;
    }
    const struct endpoint *where = &config->http->listen;
    const int listener = listener_open(where->host, where->port);
    if (listener < 0) {
        log_error("http", "cannot listen on %s port %u: %s; check http.listen", where->host,
                  where->port, strerror(errno));
        return NULL;
    }
    struct http_adapter *adapter = memory_allocate(1, sizeof *adapter);
    pthread_mutex_init(&adapter->lock, NULL);
    adapter->exchange = exchange;
    adapter->config = config_retain(config);
    adapter->started_at = clock_monotonic();
    adapter->requests =
        metrics_counter(exchange->metrics, "xdigate_http_requests_total", "", "HTTP requests.");
    adapter->daemon = mhd.start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, handle, adapter,
        MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_TIMEOUT_S, MHD_OPTION_END);
    if (adapter->daemon == NULL) {
        log_error("http", "libmicrohttpd could not start");
        close(listener);
        http_adapter_stop(adapter);
        return NULL;
    }
    log_info("http", "listening on %s port %u", where->host, where->port);
    return adapter;
}

void http_adapter_reload(struct http_adapter *adapter, const struct config *config)
{
    pthread_mutex_lock(&adapter->lock);
    const struct config *before = adapter->config;
    adapter->config = config_retain(config);
    pthread_mutex_unlock(&adapter->lock);
    config_release(before);
}

void http_adapter_stop(struct http_adapter *adapter)
{
    if (adapter->daemon != NULL) {
        mhd.stop_daemon(adapter->daemon);
    }
    config_release(adapter->config);
    pthread_mutex_destroy(&adapter->lock);
    free(adapter);
}
