#include "gateway/config/http_config.h"

const struct http_config *read_http(struct reader *reader, const struct setting *root)
{
    const struct setting *section = setting_find(root, "http");
    if (!read_map(reader, section, WORDS("listen"))) {
        return NULL;
    }
    struct http_config *http = arena_allocate(reader->arena, 1, sizeof *http);
    http->listen = (struct endpoint){"127.0.0.1", 8080};
    (void)read_endpoint(reader, setting_find(section, "listen"), &http->listen);
    return http;
}
