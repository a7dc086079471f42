#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/options.h"
#include "gateway/base/text.h"
#include "gateway/base/text_file.h"
#include "gateway/config/http_config.h"

enum { HOST_SIZE = 256, ANSWER_SIZE = 8192, PATIENCE_S = 3, HTTP_PORT = 80 };

struct target {
    char host[HOST_SIZE];
    uint16_t port;
};

static bool parse_url(const char *url, struct target *out)
{
    static const char scheme[] = "http://";
    const char *start = strncmp(url, scheme, strlen(scheme)) == 0 ? url + strlen(scheme) : url;
    char authority[HOST_SIZE];
    text_format(authority, sizeof authority, "%.*s", (int)strcspn(start, "/"), start);
    return text_to_endpoint(authority, HTTP_PORT, out->host, sizeof out->host, &out->port);
}

/* NULL, with the cause among the diagnostics, when the file gives no address. Errors in its other
 * sections do not count: the gateway refuses such a reload and runs on, whereas a failed health
 * check would have it restarted on that very file. */
static const struct http_config *read_http_only(struct reader *reader, const char *path)
{
    struct diagnostics *diagnostics = reader->diagnostics;
    const char *text = text_file_read(reader->arena, path, DOCUMENT_MAX_SIZE, NULL, diagnostics);
    const struct setting *root =
        text != NULL ? document_parse(reader->arena, path, text, diagnostics) : NULL;
    const struct setting *section = setting_find(root, "http");
    if (root != NULL && section == NULL) {
        reader_error(reader, root,
                     "there is no http section, so there is nobody to ask; add "
                     "http: {listen: 127.0.0.1:8080}");
    }
    const size_t errors = diagnostics->error_count;
    const struct http_config *http = read_http(reader, root);
    const struct setting *listen = setting_find(section, "listen");
    return diagnostics->error_count > errors || (listen != NULL && listen->is_reported) ? NULL
                                                                                        : http;
}

static bool read_target(const char *path, struct target *out)
{
    struct diagnostics diagnostics = {0};
    struct reader reader = {arena_create(), &diagnostics};
    const struct http_config *http = read_http_only(&reader, path);
    const bool has_http = http != NULL;
    if (has_http) {
        const char *host = http->listen.host;
        host = strcmp(host, "0.0.0.0") == 0 ? "127.0.0.1" : host;
        text_format(out->host, sizeof out->host, "%s", strcmp(host, "::") == 0 ? "::1" : host);
        out->port = http->listen.port;
    } else {
        diagnostics_print(&diagnostics, stderr);
    }
    diagnostics_free(&diagnostics);
    arena_destroy(reader.arena);
    return has_http;
}

/* NULL, or why there is no answer. */
static const char *ask_address(const struct addrinfo *address, char answer[ANSWER_SIZE])
{
    static const char request[] = "GET /healthz HTTP/1.0\r\n\r\n";
    const struct timeval patience = {.tv_sec = PATIENCE_S};
    const int connection = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0) {
        return strerror(errno);
    }
    (void)setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    (void)setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    ssize_t length = -1;
    if (connect(connection, address->ai_addr, address->ai_addrlen) == 0 &&
        send(connection, request, strlen(request), 0) > 0) {
        length = recv(connection, answer, ANSWER_SIZE - 1, MSG_WAITALL);
    }
    const int error = errno == EAGAIN || errno == EINPROGRESS ? ETIMEDOUT : errno;
    close(connection);
    answer[length > 0 ? length : 0] = '\0';
    return length < 0 ? strerror(error) : NULL;
}

static const char *ask(const struct target *target, char answer[ANSWER_SIZE])
{
    char port[8];
    text_format(port, sizeof port, "%u", target->port);
    struct addrinfo *addresses = NULL;
    const int error =
        getaddrinfo(target->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (error != 0) {
        return gai_strerror(error);
    }
    const char *cause = "it has no address";
    for (const struct addrinfo *each = addresses; each != NULL && cause != NULL;
         each = each->ai_next) {
        cause = ask_address(each, answer);
    }
    freeaddrinfo(addresses);
    return cause;
}

static int report(const struct target *target)
{
    char answer[ANSWER_SIZE] = "";
    const char *cause = ask(target, answer);
    const char *body = strstr(answer, "\r\n\r\n{\"status\":");
    if (cause != NULL || body == NULL) {
        (void)fprintf(stderr, "xdigate health: no answer from %s port %u: %s\n", target->host,
                      target->port, cause != NULL ? cause : "that is not an xdigate");
        return EXIT_FAILED;
    }
    (void)puts(strchr(body, '{'));
    return strncmp(answer + strcspn(answer, " "), " 200", 4) == 0 ? EXIT_OK : EXIT_FAILED;
}

int command_health(int argc, char **argv)
{
    const char *path = NULL;
    const char *url = "http://127.0.0.1:8080";
    const struct option_spec options[] = {
        {"config", 'c', "FILE", "take the address from this configuration", &path, false},
        {"url", 0, "URL", "the gateway's address (http://127.0.0.1:8080)", &url, false},
        {0},
    };
    const struct usage usage = {
        .command = "health",
        .synopsis = "[-c FILE | --url URL]",
        .description =
            "Asks a running gateway for /healthz and prints the answer. The exit status\n"
            "is 0 while all its threads are alive, even without a broker or a bus.",
        .example = "xdigate health -c ship.yaml",
        .options = options,
    };
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, NULL, &status)) {
        return status;
    }
    struct target target;
    if (!parse_url(url, &target)) {
        return usage_error(&usage, "'%s' is not of the form http://HOST:PORT", url);
    }
    return path == NULL || read_target(path, &target) ? report(&target) : EXIT_USAGE;
}
