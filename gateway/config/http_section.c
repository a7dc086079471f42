#include "gateway/config/http_config.h"
#include "gateway/config/sections.h"

void load_http(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    const struct setting *section = setting_find(root, "http");
    if (!read_map(reader, section, WORDS("listen"))) {
        return;
    }
    struct http_config *http = arena_allocate(reader->arena, 1, sizeof *http);
    http->listen = (struct endpoint){"127.0.0.1", 8080};
    (void)read_endpoint(reader, setting_find(section, "listen"), &http->listen);
    loader->config->http = http;
}
